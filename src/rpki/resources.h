/* Sets of IP addresses and AS numbers (RFC 3779). */
#ifndef RPKI_RESOURCES_H
#define RPKI_RESOURCES_H

#include "base/buf.h"
#include "base/number.h"

/* Sorted, with a gap between each range and the next. */
struct range_set {
    struct range *ranges;
    size_t count;
    size_t capacity;
    bool inherits;
};

struct resources {
    struct range_set sets[FAMILY_COUNT];
    const char *flaw; /* if the encoding was clear, but not the canonical one */
};

/* Appends. Call resources_normalize() afterwards unless the ranges come in canonical order. */
bool resources_add(struct resources *resources, struct resource resource, rpslsig_error *err);
void resources_normalize(struct resources *resources);
/* Adds a list such as "192.0.2.0/24, AS64496-AS64511". */
bool resources_parse(struct resources *resources, struct span text, rpslsig_error *err);
void resources_free(struct resources *resources);

/* Ranges of all families, not counting inherited ones. */
size_t resources_count(const struct resources *resources);
bool resources_inherit(const struct resources *resources);
/* Both must be normalized. */
bool resources_equal(const struct resources *a, const struct resources *b);
/* Adds all of `more`, and normalizes. */
bool resources_join(struct resources *resources, const struct resources *more, rpslsig_error *err);
bool resources_contain(const struct resources *resources, struct resource resource);
/* Lists the first few ranges of `claimed` that `held` does not contain. False if there are none. */
bool resources_write_excess(struct buf *out, const struct resources *claimed, const struct resources *held);
/* `own`, with each inherited family taken from `issuer`. The result borrows from both. */
struct resources resources_resolve(const struct resources *own, const struct resources *issuer);
/* Whether `upper` starts after `lower` ends, and does not touch it. */
bool ranges_have_gap(struct range lower, struct range upper);

#define FEW_RESOURCES 4
#define ALL_RESOURCES SIZE_MAX

/* Lists at most `most` ranges of each family, then how many more there are. */
void resources_write(struct buf *out, const struct resources *resources, size_t most);

/* The values of the two certificate extensions. Encoding writes nothing where none is needed. */
bool resources_decode_ip(struct resources *resources, struct span der, rpslsig_error *err);
bool resources_decode_as(struct resources *resources, struct span der, rpslsig_error *err);
void resources_encode_ip(struct buf *out, const struct resources *resources);
void resources_encode_as(struct buf *out, const struct resources *resources);

/* Two parts of the IP extension that a ROA has too. Each takes one element off `in`. */
bool resources_take_family(struct span *in, enum family *family);
bool resources_take_prefix(struct span *in, enum family family, struct range *range);

#endif
