/* Addresses and AS numbers as 128-bit numbers, and ranges of them. */
#ifndef BASE_NUMBER_H
#define BASE_NUMBER_H

#include "base/span.h"

enum family { FAMILY_IPV4, FAMILY_IPV6, FAMILY_AS, FAMILY_COUNT };

struct number {
    uint64_t high, low;
};

/* Both ends are included. */
struct range {
    struct number first, last;
};

struct resource {
    enum family family;
    struct range range;
};

static inline unsigned family_bits(enum family family)
{
    return family == FAMILY_IPV6 ? 128 : 32;
}

static inline int number_compare(struct number a, struct number b)
{
    if (a.high != b.high)
        return a.high < b.high ? -1 : 1;
    return a.low < b.low ? -1 : a.low > b.low;
}

const char *family_name(enum family family);
/* Both wrap around. */
struct number number_next(struct number n);
struct number number_previous(struct number n);
/* Big-endian, family_bits() / 8 bytes. */
struct number number_from_bytes(enum family family, const uint8_t *bytes);
void number_to_bytes(enum family family, struct number n, uint8_t *bytes);
/* How many of the lowest bits equal `bit`. */
unsigned number_trailing(enum family family, struct number n, unsigned bit);

/* The block of that length in which `address` lies. */
struct range range_of_prefix(enum family family, struct number address, unsigned length);
/* The length of the prefix that is exactly this range, or -1. */
int range_prefix_length(enum family family, struct range range);
bool range_contains(struct range outer, struct range inner);

#endif
