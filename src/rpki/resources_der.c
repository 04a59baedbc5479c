/* The two extensions of RFC 3779, as RFC 6487 4.8.10 and 4.8.11 narrow them. */
#include "rpki/resources.h"

#include "der/der_write.h"
#include "rpki/x509.h"

#define AFI_IPV4 SPAN("\0\1")
#define AFI_IPV6 SPAN("\0\2")

bool resources_take_family(struct span *in, enum family *family)
{
    struct span afi;
    if (!der_get(in, DER_OCTET_STRING, &afi))
        return false;
    *family = span_equal(afi, AFI_IPV4) ? FAMILY_IPV4 : FAMILY_IPV6;
    return span_equal(afi, AFI_IPV4) || span_equal(afi, AFI_IPV6);
}

static bool take_block(struct span *in, enum family family, struct range *range, size_t *length)
{
    struct bit_string bits;
    uint8_t bytes[16] = {0};
    if (!der_get_bits(in, &bits) || bits.bits > family_bits(family))
        return false;
    memcpy(bytes, bits.bytes.data, bits.bytes.len);
    *range = range_of_prefix(family, number_from_bytes(family, bytes), (unsigned)bits.bits);
    *length = bits.bits;
    return true;
}

bool resources_take_prefix(struct span *in, enum family family, struct range *range)
{
    size_t length;
    return take_block(in, family, range, &length);
}

/* RFC 3779 2.1.2: a range's start drops its trailing zeros, and its end its trailing ones. */
static size_t significant_bits(enum family family, struct number n, unsigned dropped_bit)
{
    return family_bits(family) - number_trailing(family, n, dropped_bit);
}

static bool take_addresses(struct span *in, enum family family, struct range *range, const char **flaw,
                           rpslsig_error *err)
{
    struct span ends = {0};
    struct range lowest = {0};
    struct range highest = {0};
    size_t lengths[2] = {0};
    if (resources_take_prefix(in, family, range))
        return true;
    if (!der_get(in, DER_SEQUENCE, &ends) || !take_block(&ends, family, &lowest, &lengths[0]) ||
        !take_block(&ends, family, &highest, &lengths[1]) || ends.len)
        return bad_cert(err, "malformed %s prefix or range (RFC 3779 2.2.3.7)", family_name(family));
    *range = (struct range){lowest.first, highest.last};
    if (range_prefix_length(family, *range) >= 0)
        *flaw = "an address range should be written as a prefix (RFC 3779 2.2.3.7)";
    else if (lengths[0] != significant_bits(family, range->first, 0) ||
             lengths[1] != significant_bits(family, range->last, 1))
        *flaw = "an address range has superfluous bits (RFC 3779 2.1.2)";
    return true;
}

static bool take_as_numbers(struct span *in, struct range *range, rpslsig_error *err)
{
    struct span ends;
    *range = (struct range){0};
    if (der_get_number(in, UINT32_MAX, &range->first.low)) {
        range->last = range->first;
        return true;
    }
    if (!der_get(in, DER_SEQUENCE, &ends) || !der_get_number(&ends, UINT32_MAX, &range->first.low) ||
        !der_get_number(&ends, UINT32_MAX, &range->last.low) || ends.len)
        return bad_cert(err, "malformed AS number or range (RFC 3779 3.2.3.5)");
    return true;
}

/* `choice` is either "inherit" or the ranges. */
static bool decode_set(struct resources *resources, enum family family, struct span choice,
                       rpslsig_error *err)
{
    struct range_set *set = &resources->sets[family];
    const char *name = family_name(family);
    struct span items = {0};
    set->inherits = der_only(choice, DER_NULL, &items) && !items.len;
    if (set->inherits)
        return true;
    if (!der_only(choice, DER_SEQUENCE, &items) || !items.len)
        return bad_cert(err, "the %s resources are empty or malformed (RFC 6487 %s)", name,
                        family == FAMILY_AS ? "4.8.11" : "4.8.10");
    while (items.len) {
        struct range range;
        if (!(family == FAMILY_AS ? take_as_numbers(&items, &range, err)
                                  : take_addresses(&items, family, &range, &resources->flaw, err)))
            return false;
        if (number_compare(range.first, range.last) > 0)
            return bad_cert(err, "an %s range is reversed (RFC 3779 %s)", name,
                            family == FAMILY_AS ? "3.2.3.9" : "2.2.3.9");
        if (set->count && !ranges_have_gap(set->ranges[set->count - 1], range))
            return bad_cert(err, "the %s resources are out of order, overlap or touch (RFC 3779 %s)", name,
                            family == FAMILY_AS ? "3.2.3.4" : "2.2.3.6");
        if (!resources_add(resources, (struct resource){family, range}, err))
            return false;
    }
    return true;
}

bool resources_decode_ip(struct resources *resources, struct span der, rpslsig_error *err)
{
    struct span blocks = {0};
    if (!der_only(der, DER_SEQUENCE, &blocks) || !blocks.len)
        return bad_cert(err, "the IP resources are empty or malformed (RFC 6487 4.8.10)");
    for (int previous = -1; blocks.len;) {
        struct span block = {0};
        enum family family = FAMILY_IPV4;
        if (!der_get(&blocks, DER_SEQUENCE, &block) || !resources_take_family(&block, &family))
            return bad_cert(err, "an address family is not IPv4 or IPv6, or has a SAFI (RFC 6487 4.8.10)");
        if ((int)family <= previous)
            return bad_cert(err, "the address families are repeated or out of order (RFC 3779 2.2.3.3)");
        if (!decode_set(resources, family, block, err))
            return false;
        previous = (int)family;
    }
    return true;
}

bool resources_decode_as(struct resources *resources, struct span der, rpslsig_error *err)
{
    struct span fields = {0};
    struct span choice = {0};
    if (!der_only(der, DER_SEQUENCE, &fields) || !der_get(&fields, DER_EXPLICIT(0), &choice) || fields.len)
        return bad_cert(err,
                        "the AS resources are empty, malformed or have routing domains (RFC 6487 4.8.11)");
    return decode_set(resources, FAMILY_AS, choice, err);
}

static void put_address(struct buf *out, enum family family, struct number n, size_t bits)
{
    uint8_t bytes[16];
    number_to_bytes(family, n, bytes);
    der_put_bits(out, bytes, bits);
}

static void encode_range(struct buf *out, enum family family, struct range range)
{
    size_t start = out->len;
    if (family == FAMILY_AS) {
        der_put_number(out, range.first.low);
        if (range.first.low == range.last.low)
            return;
        der_put_number(out, range.last.low);
    } else {
        int length = range_prefix_length(family, range);
        put_address(out, family, range.first,
                    length >= 0 ? (size_t)length : significant_bits(family, range.first, 0));
        if (length >= 0)
            return;
        put_address(out, family, range.last, significant_bits(family, range.last, 1));
    }
    der_wrap(out, start, DER_SEQUENCE);
}

static bool is_present(const struct range_set *set)
{
    return set->count || set->inherits;
}

static void encode_set(struct buf *out, enum family family, const struct range_set *set)
{
    size_t start = out->len;
    for (size_t i = 0; i < set->count; i++)
        encode_range(out, family, set->ranges[i]);
    der_wrap(out, start, set->inherits ? DER_NULL : DER_SEQUENCE);
}

void resources_encode_ip(struct buf *out, const struct resources *resources)
{
    size_t start = out->len;
    for (enum family family = FAMILY_IPV4; family <= FAMILY_IPV6; family++) {
        if (!is_present(&resources->sets[family]))
            continue;
        size_t block = out->len;
        der_put(out, DER_OCTET_STRING, family == FAMILY_IPV4 ? AFI_IPV4 : AFI_IPV6);
        encode_set(out, family, &resources->sets[family]);
        der_wrap(out, block, DER_SEQUENCE);
    }
    if (out->len > start)
        der_wrap(out, start, DER_SEQUENCE);
}

void resources_encode_as(struct buf *out, const struct resources *resources)
{
    size_t start = out->len;
    if (!is_present(&resources->sets[FAMILY_AS]))
        return;
    encode_set(out, FAMILY_AS, &resources->sets[FAMILY_AS]);
    der_wrap(out, start, DER_EXPLICIT(0));
    der_wrap(out, start, DER_SEQUENCE);
}
