#include "base/number.h"

const char *family_name(enum family family)
{
    return family == FAMILY_AS ? "AS" : family == FAMILY_IPV4 ? "IPv4" : "IPv6";
}

struct number number_next(struct number n)
{
    return (struct number){n.high + (n.low == UINT64_MAX), n.low + 1};
}

struct number number_previous(struct number n)
{
    return (struct number){n.high - (n.low == 0), n.low - 1};
}

struct number number_from_bytes(enum family family, const uint8_t *bytes)
{
    struct number n = {0, 0};
    for (unsigned i = 0; i < family_bits(family) / 8; i++)
        n = (struct number){n.high << 8 | n.low >> 56, n.low << 8 | bytes[i]};
    return n;
}

void number_to_bytes(enum family family, struct number n, uint8_t *bytes)
{
    for (unsigned i = family_bits(family) / 8; i--;) {
        bytes[i] = (uint8_t)n.low;
        n = (struct number){n.high >> 8, n.high << 56 | n.low >> 8};
    }
}

unsigned number_trailing(enum family family, struct number n, unsigned bit)
{
    if (bit)
        n = (struct number){~n.high, ~n.low};
    int count = n.low ? __builtin_ctzll(n.low) : n.high ? 64 + __builtin_ctzll(n.high) : 128;
    return (unsigned)count < family_bits(family) ? (unsigned)count : family_bits(family);
}

static uint64_t lowest_bits(unsigned count)
{
    return count >= 64 ? UINT64_MAX : (UINT64_C(1) << count) - 1;
}

struct range range_of_prefix(enum family family, struct number address, unsigned length)
{
    unsigned host_bits = family_bits(family) - length;
    struct number host = {host_bits > 64 ? lowest_bits(host_bits - 64) : 0, lowest_bits(host_bits)};
    return (struct range){{address.high & ~host.high, address.low & ~host.low},
                          {address.high | host.high, address.low | host.low}};
}

int range_prefix_length(enum family family, struct range range)
{
    struct number differing = {range.first.high ^ range.last.high, range.first.low ^ range.last.low};
    unsigned length = family_bits(family) - number_trailing(family, differing, 1);
    struct range prefix = range_of_prefix(family, range.first, length);
    bool same =
        number_compare(prefix.first, range.first) == 0 && number_compare(prefix.last, range.last) == 0;
    return same ? (int)length : -1;
}

bool range_contains(struct range outer, struct range inner)
{
    return number_compare(outer.first, inner.first) <= 0 && number_compare(inner.last, outer.last) <= 0;
}
