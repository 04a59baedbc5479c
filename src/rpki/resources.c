#include "rpki/resources.h"

#include <stdlib.h>

#include "base/notation.h"

bool resources_add(struct resources *resources, struct resource resource, rpslsig_error *err)
{
    struct range_set *set = &resources->sets[resource.family];
    if (set->count == set->capacity) {
        size_t capacity = set->capacity * 2 + 1;
        struct range *ranges = realloc(set->ranges, capacity * sizeof *ranges);
        if (!ranges)
            return no_memory(err);
        set->ranges = ranges;
        set->capacity = capacity;
    }
    set->ranges[set->count++] = resource.range;
    return true;
}

bool ranges_have_gap(struct range lower, struct range upper)
{
    return number_compare(lower.last, upper.first) < 0 &&
           number_compare(number_next(lower.last), upper.first) < 0;
}

static int compare_starts(const void *a, const void *b)
{
    return number_compare(((const struct range *)a)->first, ((const struct range *)b)->first);
}

void resources_normalize(struct resources *resources)
{
    for (struct range_set *set = resources->sets; set < resources->sets + FAMILY_COUNT; set++) {
        if (!set->count)
            continue;
        qsort(set->ranges, set->count, sizeof *set->ranges, compare_starts);
        struct range *kept = set->ranges;
        for (size_t i = 1; i < set->count; i++) {
            if (ranges_have_gap(*kept, set->ranges[i]))
                *++kept = set->ranges[i];
            else if (number_compare(set->ranges[i].last, kept->last) > 0)
                kept->last = set->ranges[i].last;
        }
        set->count = (size_t)(kept - set->ranges) + 1;
    }
}

/* Spaces part items, except around the hyphen of a range. */
static bool take_item(struct span *list, struct span *item)
{
    if (!span_token(list, ", \t", item))
        return false;
    for (;;) {
        struct span rest = *list;
        struct span next;
        if (!span_token(&rest, " \t", &next) || (next.data[0] != '-' && item->data[item->len - 1] != '-'))
            return true;
        next.len = span_find(next, ',');
        if (!next.len)
            return true;
        size_t added = (size_t)(next.data + next.len - list->data);
        item->len += added;
        *list = span_from(*list, added);
    }
}

bool resources_parse(struct resources *resources, struct span text, rpslsig_error *err)
{
    for (struct span item; take_item(&text, &item);) {
        struct resource resource = {.family = family_of_text(item)};
        if (!range_parse(resource.family, item, &resource.range, err))
            return fail_as(err, RPSLSIG_USAGE);
        if (!resources_add(resources, resource, err))
            return false;
    }
    return true;
}

void resources_free(struct resources *resources)
{
    for (enum family family = 0; family < FAMILY_COUNT; family++)
        free(resources->sets[family].ranges);
    *resources = (struct resources){0};
}

bool resources_inherit(const struct resources *resources)
{
    const struct range_set *sets = resources->sets;
    return sets[FAMILY_IPV4].inherits || sets[FAMILY_IPV6].inherits || sets[FAMILY_AS].inherits;
}

size_t resources_count(const struct resources *resources)
{
    const struct range_set *sets = resources->sets;
    return sets[FAMILY_IPV4].count + sets[FAMILY_IPV6].count + sets[FAMILY_AS].count;
}

bool resources_equal(const struct resources *a, const struct resources *b)
{
    for (enum family family = 0; family < FAMILY_COUNT; family++) {
        const struct range_set *left = &a->sets[family];
        const struct range_set *right = &b->sets[family];
        if (left->inherits != right->inherits ||
            !span_equal(span_of(left->ranges, left->count * sizeof(struct range)),
                        span_of(right->ranges, right->count * sizeof(struct range))))
            return false;
    }
    return true;
}

bool resources_join(struct resources *resources, const struct resources *more, rpslsig_error *err)
{
    for (enum family family = 0; family < FAMILY_COUNT; family++) {
        resources->sets[family].inherits |= more->sets[family].inherits;
        for (size_t i = 0; i < more->sets[family].count; i++)
            if (!resources_add(resources, (struct resource){family, more->sets[family].ranges[i]}, err))
                return false;
    }
    resources_normalize(resources);
    return true;
}

static int compare_to_range(const void *number, const void *range)
{
    const struct number *n = number;
    const struct range *r = range;
    return number_compare(*n, r->first) < 0 ? -1 : number_compare(*n, r->last) > 0;
}

bool resources_contain(const struct resources *resources, struct resource resource)
{
    const struct range_set *set = &resources->sets[resource.family];
    if (!set->count)
        return false;
    const struct range *around =
        bsearch(&resource.range.first, set->ranges, set->count, sizeof *set->ranges, compare_to_range);
    return around && range_contains(*around, resource.range);
}

static void write_item(struct buf *out, size_t start, struct resource resource)
{
    if (out->len > start)
        buf_str(out, ", ");
    resource_write(out, resource);
}

bool resources_write_excess(struct buf *out, const struct resources *claimed, const struct resources *held)
{
    size_t start = out->len;
    size_t found = 0;
    for (enum family family = 0; family < FAMILY_COUNT; family++) {
        for (size_t i = 0; i < claimed->sets[family].count; i++) {
            struct resource resource = {family, claimed->sets[family].ranges[i]};
            if (!resources_contain(held, resource) && ++found <= FEW_RESOURCES)
                write_item(out, start, resource);
        }
    }
    if (found > FEW_RESOURCES)
        buf_printf(out, " and %zu more", found - FEW_RESOURCES);
    return found > 0;
}

struct resources resources_resolve(const struct resources *own, const struct resources *issuer)
{
    struct resources resolved = *own;
    for (enum family family = 0; family < FAMILY_COUNT; family++)
        if (own->sets[family].inherits)
            resolved.sets[family] = issuer->sets[family];
    return resolved;
}

void resources_write(struct buf *out, const struct resources *resources, size_t most)
{
    size_t start = out->len;
    size_t left_out = 0;
    for (enum family family = 0; family < FAMILY_COUNT; family++) {
        const struct range_set *set = &resources->sets[family];
        if (set->inherits)
            buf_printf(out, "%sinherited %s", out->len > start ? ", " : "", family_name(family));
        for (size_t i = 0; i < set->count && i < most; i++)
            write_item(out, start, (struct resource){family, set->ranges[i]});
        left_out += set->count > most ? set->count - most : 0;
    }
    if (left_out)
        buf_printf(out, " and %zu more", left_out);
    if (out->len == start)
        buf_str(out, "nothing");
}
