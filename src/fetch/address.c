#include "fetch/address.h"

#include <arpa/inet.h>
#include <stdio.h>

#include "base/notation.h"

/* From IANA's special-purpose address registries. The first match counts. */
static const struct {
    const char *prefix;
    const char *kind;
} blocks[] = {
    {"0.0.0.0/8", "unspecified"},
    {"10.0.0.0/8", "private"},
    {"100.64.0.0/10", "shared"},
    {"127.0.0.0/8", "loopback"},
    {"168.63.129.16/32", "cloud platform"},
    {"169.254.0.0/16", "link-local"},
    {"172.16.0.0/12", "private"},
    {"192.0.0.0/24", "reserved"},
    {"192.0.2.0/24", "documentation"},
    {"192.88.99.0/24", "reserved"},
    {"192.168.0.0/16", "private"},
    {"198.18.0.0/15", "benchmarking"},
    {"198.51.100.0/24", "documentation"},
    {"203.0.113.0/24", "documentation"},
    {"224.0.0.0/4", "multicast"},
    {"240.0.0.0/4", "reserved"},
    {"0.0.0.0/0", NULL},
    {"::/128", "unspecified"},
    {"::1/128", "loopback"},
    {"::ffff:0:0/96", "IPv4-mapped"},
    {"64:ff9b:1::/48", "local-use NAT64"},
    {"2001::/23", "reserved"},
    {"2001:db8::/32", "documentation"},
    {"2002::/16", "6to4"},
    {"3fff::/20", "documentation"},
    {"2000::/3", NULL},
    {"fc00::/7", "private"},
    {"fe80::/10", "link-local"},
    {"ff00::/8", "multicast"},
};

static bool is_within(struct address address, const char *prefix)
{
    struct range block;
    rpslsig_error unused;
    return family_of_text(span_str(prefix)) == address.family &&
           range_parse(address.family, span_str(prefix), &block, &unused) &&
           range_contains(block, (struct range){address.number, address.number});
}

const char *address_special_kind(struct address address)
{
    /* NAT64 (RFC 6052) leads to the IPv4 address that it ends in. */
    if (is_within(address, "64:ff9b::/96"))
        address = (struct address){FAMILY_IPV4, {0, address.number.low & UINT32_MAX}};
    for (size_t i = 0; i < COUNT(blocks); i++)
        if (is_within(address, blocks[i].prefix))
            return blocks[i].kind;
    return "reserved";
}

bool fail_not_public(const char *kind, rpslsig_error *err)
{
    return fail(err, RPSLSIG_URL_REFUSED, "the host's address is not public (%s); --allow-private allows it",
                kind);
}

static struct span without_final_dot(const char *host)
{
    struct span name = span_str(host);
    return span_upto(name, name.len - span_ends(name, SPAN(".")));
}

/* In every spelling that a resolver takes, such as 127.1 and 0x7f000001. */
static bool parse_literal(const char *host, struct address *address)
{
    char text[256];
    struct in_addr ipv4;
    address->family = strchr(host, ':') ? FAMILY_IPV6 : FAMILY_IPV4;
    if (address->family == FAMILY_IPV6)
        return number_parse(FAMILY_IPV6, span_str(host), &address->number);
    (void)snprintf(text, sizeof text, "%.*s", (int)without_final_dot(host).len, host);
    if (!inet_aton(text, &ipv4))
        return false;
    address->number = (struct number){0, ntohl(ipv4.s_addr)};
    return true;
}

bool address_check_literal(const char *host, rpslsig_error *err)
{
    struct address address;
    const char *kind = parse_literal(host, &address) ? address_special_kind(address) : NULL;
    if (kind)
        return fail_not_public(kind, err);
    return true;
}

bool address_check_name(const char *host, rpslsig_error *err)
{
    static const struct span local[] = {SPAN_INIT(".localhost"), SPAN_INIT(".local"), SPAN_INIT(".internal"),
                                        SPAN_INIT(".home.arpa")};
    struct span name = without_final_dot(host);
    struct address unused;
    bool is_local = !span_has(name, '.') && !parse_literal(host, &unused);
    for (size_t i = 0; i < COUNT(local); i++)
        is_local |= span_ends(name, local[i]);
    if (is_local)
        return fail_not_public("a local name", err);
    return true;
}

void address_write(struct buf *out, struct address address)
{
    buf_str(out, address.family == FAMILY_IPV6 ? "[" : "");
    number_write(out, address.family, address.number);
    buf_str(out, address.family == FAMILY_IPV6 ? "]" : "");
}
