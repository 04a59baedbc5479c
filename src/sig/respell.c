#include "sig/respell.h"

#include "base/notation.h"
#include "canon/numbers.h"
#include "rpsl/key.h"

static size_t lines_with_text(const struct rpsl *rpsl, size_t i)
{
    size_t count = 0;
    struct span rest = rpsl_raw(rpsl, i);
    for (struct fragment fragment; rpsl_next_fragment(rpsl, &rest, &fragment);)
        count += fragment.value.len > 0;
    return count;
}

static void write_list(struct buf *out, struct span value, unsigned traits)
{
    size_t start = out->len;
    for (struct span item; span_split(&value, ',', &item);) {
        if (!span_trim(item).len)
            continue;
        buf_str(out, out->len > start ? "," : "");
        canon_value(out, span_trim(item), traits);
    }
}

/* IRRd refuses the dotted tail that RFC 5952 gives these. */
static bool is_ipv4_mapped(struct resource resource)
{
    return resource.family == FAMILY_IPV6 && !resource.range.first.high &&
           resource.range.first.low >> 32 == 0xffff;
}

void respell_value(struct buf *out, const struct rpsl *rpsl, size_t i, struct span value)
{
    struct span name = rpsl_name(rpsl, i);
    unsigned traits = rpsl_traits(name);
    if (i == 0 && !is_ipv4_mapped(rpsl->key.resource)) {
        rpsl_key_write_value(out, rpsl->class, rpsl->key.resource);
    } else if (rpsl->class->has_origin && span_equal_nocase(name, SPAN("origin"))) {
        resource_write(out, rpsl->key.origin);
    } else if (traits & TRAIT_LIST && lines_with_text(rpsl, i) == 1) {
        write_list(out, value, traits);
    } else {
        for (size_t at = 0; at < value.len; at++)
            buf_byte(out, traits & TRAIT_UPPER_CASE ? to_upper(value.data[at]) : value.data[at]);
    }
}

void respell_replace(struct buf *out, const struct rpsl *rpsl, size_t i, struct span value)
{
    bool is_placed = false;
    struct span rest = rpsl_raw(rpsl, i);
    struct span line = rest;
    for (struct fragment fragment; rpsl_next_fragment(rpsl, &rest, &fragment); line = rest) {
        line.len -= rest.len;
        size_t start = (size_t)(fragment.value.data - line.data);
        if (fragment.value.len && is_placed && !fragment.comment.len)
            continue;
        buf_add(out, span_upto(line, start));
        if (fragment.value.len && !is_placed)
            buf_add(out, value);
        buf_add(out, span_from(line, start + fragment.value.len));
        is_placed = is_placed || fragment.value.len;
    }
}
