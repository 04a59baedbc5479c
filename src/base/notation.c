#include "base/notation.h"

static bool parse_as(struct span text, struct number *n)
{
    if (!span_starts_nocase(text, SPAN("AS")))
        return false;
    text = span_from(text, 2);
    *n = (struct number){0, 0};
    if (span_to_number(text, UINT32_MAX, &n->low))
        return true;
    size_t dot = span_find(text, '.');
    uint64_t upper;
    if (dot == text.len || !span_to_number(span_upto(text, dot), UINT16_MAX, &upper) ||
        !span_to_number(span_from(text, dot + 1), UINT16_MAX, &n->low))
        return false;
    n->low |= upper << 16;
    return true;
}

/* inet_pton() refuses leading zeros and inet_aton() reads them as octal; in RPSL they are decimal. */
static bool parse_ipv4(struct span text, unsigned fewest_octets, struct number *n)
{
    uint64_t address = 0;
    unsigned octets = 0;
    for (size_t at = 0; at <= text.len; at++) {
        size_t start = at;
        unsigned octet = 0;
        while (at < text.len && is_digit(text.data[at]) && octet <= 255)
            octet = octet * 10 + text.data[at++] - '0';
        if (at == start || octet > 255 || octets == 4 || (at < text.len && text.data[at] != '.'))
            return false;
        address |= (uint64_t)octet << (24 - 8 * octets++);
    }
    *n = (struct number){0, address};
    return octets >= fewest_octets;
}

#define IPV6_GROUPS 8

struct groups {
    uint16_t values[IPV6_GROUPS];
    size_t count;
    size_t gap; /* where "::" stands, or SIZE_MAX */
};

static bool take_dotted_tail(struct span text, struct groups *groups)
{
    struct number tail;
    if (groups->count > IPV6_GROUPS - 2 || !parse_ipv4(text, 4, &tail))
        return false;
    groups->values[groups->count++] = (uint16_t)(tail.low >> 16);
    groups->values[groups->count++] = (uint16_t)tail.low;
    return true;
}

static bool take_groups(struct span text, struct groups *groups)
{
    size_t at = span_starts(text, SPAN("::")) ? 2 : 0;
    groups->gap = at ? 0 : SIZE_MAX;
    while (at < text.len) {
        size_t start = at;
        unsigned value = 0;
        for (int digit; at < text.len && (digit = hex_value(text.data[at])) >= 0; at++)
            value = value << 4 | (unsigned)digit;
        if (at < text.len && text.data[at] == '.')
            return take_dotted_tail(span_from(text, start), groups);
        if (at == start || at - start > 4 || groups->count == IPV6_GROUPS)
            return false;
        groups->values[groups->count++] = (uint16_t)value;
        if (at < text.len && (text.data[at++] != ':' || at == text.len))
            return false;
        if (at < text.len && text.data[at] == ':' && groups->gap == SIZE_MAX) {
            groups->gap = groups->count;
            at++;
        }
    }
    return true;
}

/* RFC 4291 2.2. inet_pton() needs a copy of the text, and refuses leading zeros in a dotted tail. */
static bool parse_ipv6(struct span text, struct number *n)
{
    struct groups groups = {0};
    if (!take_groups(text, &groups) || (groups.gap == SIZE_MAX) != (groups.count == IPV6_GROUPS))
        return false;
    *n = (struct number){0, 0};
    for (size_t i = 0; i < groups.count; i++) {
        size_t place = i < groups.gap ? i : i + IPV6_GROUPS - groups.count;
        *(place < 4 ? &n->high : &n->low) |= (uint64_t)groups.values[i] << (48 - 16 * (place % 4));
    }
    return true;
}

bool number_parse(enum family family, struct span text, struct number *n)
{
    if (family == FAMILY_AS)
        return parse_as(text, n);
    return family == FAMILY_IPV4 ? parse_ipv4(text, 4, n) : parse_ipv6(text, n);
}

bool prefix_parse(enum family family, struct span text, enum prefix_form form, struct prefix *prefix)
{
    size_t slash = span_find(text, '/');
    uint64_t length;
    if (slash == text.len || !span_to_number(span_from(text, slash + 1), family_bits(family), &length))
        return false;
    prefix->length = (unsigned)length;
    text.len = slash;
    if (family == FAMILY_IPV4)
        return parse_ipv4(text, form == PREFIX_MAY_BE_SHORT ? 1 : 4, &prefix->address);
    return family == FAMILY_IPV6 && parse_ipv6(text, &prefix->address);
}

static bool parse_end(enum family family, struct span text, struct number *n, rpslsig_error *err)
{
    text = span_trim(text);
    if (!number_parse(family, text, n))
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "\"%.*s\" is not an %s %s", QUOTED(text),
                    family_name(family), family == FAMILY_AS ? "number from AS0 to AS4294967295" : "address");
    return true;
}

static bool parse_block(enum family family, struct span text, struct range *range, rpslsig_error *err)
{
    struct prefix prefix = {0};
    if (!prefix_parse(family, text, PREFIX_MAY_BE_SHORT, &prefix))
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "\"%.*s\" is not an %s prefix", QUOTED(text),
                    family_name(family));
    *range = range_of_prefix(family, prefix.address, prefix.length);
    if (number_compare(range->first, prefix.address) != 0)
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "%.*s has host bits set", QUOTED(text));
    return true;
}

bool range_parse(enum family family, struct span text, struct range *range, rpslsig_error *err)
{
    if (family != FAMILY_AS && span_has(text, '/'))
        return parse_block(family, text, range, err);
    size_t hyphen = span_find(text, '-');
    if (!parse_end(family, span_upto(text, hyphen), &range->first, err))
        return false;
    range->last = range->first;
    if (hyphen < text.len && !parse_end(family, span_from(text, hyphen + 1), &range->last, err))
        return false;
    if (number_compare(range->first, range->last) > 0)
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "the range %.*s is reversed", QUOTED(text));
    return true;
}

enum family family_of_text(struct span text)
{
    if (span_starts_nocase(text, SPAN("AS")))
        return FAMILY_AS;
    return span_has(text, ':') ? FAMILY_IPV6 : FAMILY_IPV4;
}

static void write_ipv4(struct buf *out, uint64_t address)
{
    for (int shift = 24; shift >= 0; shift -= 8) {
        buf_decimal(out, address >> shift & 0xff);
        if (shift)
            buf_byte(out, '.');
    }
}

static char *put_group(char *end, unsigned group)
{
    for (int shift = (31 - __builtin_clz(group | 1)) / 4 * 4; shift >= 0; shift -= 4)
        *end++ = "0123456789abcdef"[group >> shift & 15];
    return end;
}

/* RFC 5952. inet_ntop() will not do: these bytes are signed, and C libraries differ on dotted tails. */
static void write_ipv6(struct buf *out, struct number n)
{
    if (n.high == 0 && n.low >> 32 == 0xffff) {
        buf_str(out, "::ffff:");
        write_ipv4(out, n.low);
        return;
    }
    unsigned groups[8];
    int gap_start = -1;
    int gap_len = 1;
    for (int i = 0, zeros = 0; i < 8; i++) {
        groups[i] = (i < 4 ? n.high : n.low) >> (48 - 16 * (i % 4)) & 0xffff;
        zeros = groups[i] ? 0 : zeros + 1;
        if (zeros > gap_len) {
            gap_len = zeros;
            gap_start = i + 1 - zeros;
        }
    }
    char text[IPV6_GROUPS * sizeof "ffff"];
    char *end = text;
    for (int i = 0; i < 8; i++) {
        if (i == gap_start) {
            end = mempcpy(end, "::", 2);
            i += gap_len - 1;
            continue;
        }
        if (i > 0 && i != gap_start + gap_len)
            *end++ = ':';
        end = put_group(end, groups[i]);
    }
    buf_add(out, span_of(text, (size_t)(end - text)));
}

void number_write(struct buf *out, enum family family, struct number n)
{
    if (family == FAMILY_IPV4) {
        write_ipv4(out, n.low);
    } else if (family == FAMILY_IPV6) {
        write_ipv6(out, n);
    } else {
        buf_str(out, "AS");
        buf_decimal(out, n.low);
    }
}

void prefix_write(struct buf *out, enum family family, struct prefix prefix)
{
    number_write(out, family, prefix.address);
    buf_byte(out, '/');
    buf_decimal(out, prefix.length);
}

void resource_write(struct buf *out, struct resource resource)
{
    struct range range = resource.range;
    int length = resource.family == FAMILY_AS ? -1 : range_prefix_length(resource.family, range);
    if (length >= 0) {
        prefix_write(out, resource.family, (struct prefix){range.first, (unsigned)length});
        return;
    }
    number_write(out, resource.family, range.first);
    if (number_compare(range.first, range.last) != 0) {
        buf_byte(out, '-');
        number_write(out, resource.family, range.last);
    }
}

size_t route_key_find_origin(struct span text)
{
    size_t origin = span_find(text, '/');
    while (origin < text.len && !is_letter(text.data[origin]))
        origin++;
    return origin;
}

void route_key_write_spaced(struct buf *out, struct span text)
{
    size_t slash = span_find(text, '/');
    size_t end = slash + (slash < text.len);
    while (end < text.len && is_digit(text.data[end]))
        end++;
    buf_add(out, span_upto(text, end));
    if (end > slash + 1 && span_starts_nocase(span_from(text, end), SPAN("AS")))
        buf_byte(out, ' ');
    buf_add(out, span_from(text, end));
}
