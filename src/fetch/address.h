/* Which addresses a stranger's URL may lead to. */
#ifndef FETCH_ADDRESS_H
#define FETCH_ADDRESS_H

#include <sys/socket.h>

#include "base/buf.h"
#include "base/number.h"

#define MAX_ADDRESSES 4

struct address {
    enum family family;
    struct number number;
};

struct addresses {
    size_t count;
    struct address items[MAX_ADDRESSES];
};

static inline bool address_equal(struct address a, struct address b)
{
    return a.family == b.family && number_compare(a.number, b.number) == 0;
}

/* NULL for a public address; otherwise what it is, such as "loopback". */
const char *address_special_kind(struct address address);
/* Both fail with RPSLSIG_URL_REFUSED, and look nothing up. The first refuses a host that is itself an
 * address, and not a public one. The second, for when a proxy does the looking up, refuses names that are
 * local by their form. */
bool address_check_literal(const char *host, rpslsig_error *err);
bool address_check_name(const char *host, rpslsig_error *err);
bool fail_not_public(const char *kind, rpslsig_error *err);
/* False if it is no IP address. */
bool address_from_socket(const struct sockaddr *socket, struct address *address);
/* An IPv6 address gets brackets. */
void address_write(struct buf *out, struct address address);

/* Looks `host` up, by the deadline, and keeps the addresses that may be used. Connections go to these and to
 * no others, so a second DNS answer cannot differ from the first. */
bool address_resolve(const char *host, bool allow_private, int64_t deadline_us, struct addresses *addresses,
                     rpslsig_error *err);

#endif
