#include "rpki/roa.h"

#include <stdlib.h>

#include "base/notation.h"

static bool take_prefix(struct span *addresses, enum family family, struct roa_prefix *prefix,
                        rpslsig_error *err)
{
    struct span fields = {0};
    prefix->resource.family = family;
    if (!der_get(addresses, DER_SEQUENCE, &fields) ||
        !resources_take_prefix(&fields, family, &prefix->resource.range))
        return bad_cert(err, "an %s prefix is malformed or too long (RFC 6482 3.3)", family_name(family));
    uint64_t length = (uint64_t)range_prefix_length(family, prefix->resource.range);
    prefix->max_length = length;
    (void)der_get_number(&fields, family_bits(family), &prefix->max_length);
    if (fields.len || prefix->max_length < length)
        return bad_cert(err, "a maxLength is not between its prefix's length and %u (RFC 6482 3.3)",
                        family_bits(family));
    return true;
}

static bool take_block(struct span *blocks, struct roa *roa, rpslsig_error *err)
{
    struct span block = {0};
    struct span addresses = {0};
    enum family family = FAMILY_IPV4;
    if (!der_get(blocks, DER_SEQUENCE, &block) || !resources_take_family(&block, &family))
        return bad_cert(err, "an address family is not IPv4 or IPv6 (RFC 6482 3.3)");
    if (!der_only(block, DER_SEQUENCE, &addresses) || !addresses.len)
        return bad_cert(err, "an address family has no prefixes (RFC 6482 3)");
    struct roa_prefix *grown =
        realloc(roa->prefixes, (roa->count + der_count(addresses) + 1) * sizeof *grown);
    if (!grown)
        return no_memory(err);
    roa->prefixes = grown;
    for (; addresses.len; roa->count++)
        if (!take_prefix(&addresses, family, &roa->prefixes[roa->count], err))
            return false;
    return true;
}

static bool decode_content(struct roa *roa, rpslsig_error *err)
{
    struct span fields = {0};
    struct span blocks = {0};
    if (!der_only(roa->object.content, DER_SEQUENCE, &fields))
        return bad_cert(err, "the content is not a RouteOriginAttestation in DER (RFC 6482 3)");
    if (der_next_is(fields, DER_EXPLICIT(0)) || der_next_is(fields, DER_IMPLICIT(0)))
        return bad_cert(err, "the version is given, but must be the default, 0 (RFC 6482 3.1)");
    if (!der_get_number(&fields, UINT32_MAX, &roa->origin))
        return bad_cert(err, "the asID is not from 0 to 4294967295 (RFC 6482 3.2)");
    if (!der_only(fields, DER_SEQUENCE, &blocks) || !blocks.len)
        return bad_cert(err, "the ROA has no address blocks (RFC 6482 3)");
    while (blocks.len)
        if (!take_block(&blocks, roa, err))
            return false;
    return true;
}

bool roa_decode(struct roa *roa, struct span bytes, rpslsig_error *err)
{
    return signed_object_open(&roa->object, bytes, &roa_payload, err) && decode_content(roa, err) &&
           signed_object_verify(&roa->object, err);
}

void roa_free(struct roa *roa)
{
    signed_object_free(&roa->object);
    free(roa->prefixes);
    *roa = (struct roa){0};
}

static bool fail_uncovered(struct resource resource, rpslsig_error *err)
{
    struct buf text = {0};
    resource_write(&text, resource);
    error_set(err, RPSLSIG_NOT_COVERED, "the EE certificate does not hold %s (RFC 6482 4)", buf_text(&text));
    buf_free(&text);
    return false;
}

bool roa_check(const struct roa *roa, const struct rules *rules, rpslsig_error *err)
{
    const struct resources *held = &roa->object.ee->resources;
    if (held->sets[FAMILY_IPV4].inherits || held->sets[FAMILY_IPV6].inherits)
        return bad_cert(err, "the EE certificate inherits its addresses (RFC 6482 4, erratum 3166)");
    for (size_t i = 0; i < roa->count; i++)
        if (!resources_contain(held, roa->prefixes[i].resource))
            return fail_uncovered(roa->prefixes[i].resource, err);
    return signed_object_check(&roa->object, rules, err);
}
