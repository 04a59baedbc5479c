#include "rpsl/key.h"

#include <inttypes.h>

#include "base/notation.h"
#include "base/text.h"

#define ORIGIN SPAN("origin")
#define LABEL_BYTES 100

static bool parse_value(enum family family, enum key_shape shape, struct span text, struct resource *resource,
                        rpslsig_error *err)
{
    resource->family = family;
    if (!range_parse(family, text, &resource->range, err))
        return false;
    if (shape == KEY_PREFIX && !span_has(text, '/'))
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "%.*s is not a prefix with a /length", QUOTED(text));
    if (shape == KEY_NUMBER && span_has(text, '-'))
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "%.*s is not a single AS number", QUOTED(text));
    return true;
}

static bool read_attribute(const struct rpsl *rpsl, size_t i, enum family family, enum key_shape shape,
                           struct resource *resource, rpslsig_error *err)
{
    struct buf value = {0};
    rpsl_value(rpsl, i, &value);
    bool done = buf_ok(&value, err) && parse_value(family, shape, buf_span(&value), resource, err);
    buf_free(&value);
    if (done)
        return true;
    error_prefix(err, "%.*s", QUOTED(rpsl_name(rpsl, i)));
    return rpsl_fail_at(rpsl, i, err);
}

static bool is_second_key(const struct rpsl *rpsl, struct span name, bool has_origin)
{
    /* A filter generator would take a stray route line for a route that was vouched for. */
    return span_equal_nocase(name, rpsl->class->name) || span_equal_nocase(name, SPAN("route")) ||
           span_equal_nocase(name, SPAN("route6")) || (has_origin && span_equal_nocase(name, ORIGIN));
}

bool rpsl_key_read(struct rpsl *rpsl, rpslsig_error *err)
{
    const struct rpsl_class *class = rpsl->class;
    size_t origin = class->has_origin ? rpsl_find(rpsl, ORIGIN, 1) : rpsl->count;
    for (size_t i = 1; i < rpsl->count; i++) {
        struct span name = rpsl_name(rpsl, i);
        if (is_second_key(rpsl, name, i > origin))
            return fail(err, RPSLSIG_MALFORMED_OBJECT,
                        "line %" PRIu64
                        " has a second key attribute, %.*s; an empty line must part two objects",
                        rpsl_line_at(rpsl, name.data), QUOTED(name));
    }
    if (!read_attribute(rpsl, 0, class->family, class->shape, &rpsl->key.resource, err))
        return false;
    if (class->has_origin && origin == rpsl->count)
        return fail(err, RPSLSIG_MALFORMED_OBJECT, "the origin attribute is missing");
    rpsl->has_key =
        !class->has_origin || read_attribute(rpsl, origin, FAMILY_AS, KEY_NUMBER, &rpsl->key.origin, err);
    return rpsl->has_key;
}

void rpsl_key_write_value(struct buf *out, const struct rpsl_class *class, struct resource resource)
{
    if (class->shape != KEY_RANGE) {
        resource_write(out, resource);
        return;
    }
    number_write(out, resource.family, resource.range.first);
    buf_str(out, " - ");
    number_write(out, resource.family, resource.range.last);
}

void rpsl_key_write(struct buf *out, const struct rpsl *rpsl)
{
    rpsl_key_write_value(out, rpsl->class, rpsl->key.resource);
    if (rpsl->class->has_origin)
        resource_write(out, rpsl->key.origin);
}

static bool is_spelling_of(struct resource resource, struct span text)
{
    struct range range;
    rpslsig_error unused;
    return range_parse(resource.family, span_trim(text), &range, &unused) &&
           range_contains(range, resource.range) && range_contains(resource.range, range);
}

bool rpsl_key_matches(const struct rpsl *rpsl, struct span text)
{
    if (!rpsl->class->has_origin)
        return is_spelling_of(rpsl->key.resource, text);
    size_t origin = span_find(text, '/');
    while (origin < text.len && !is_letter(text.data[origin]))
        origin++;
    return is_spelling_of(rpsl->key.resource, span_upto(text, origin)) &&
           is_spelling_of(rpsl->key.origin, span_from(text, origin));
}

void rpsl_key_label(struct buf *out, const struct rpsl *rpsl)
{
    if (rpsl->has_key) {
        rpsl_key_write(out, rpsl);
    } else if (rpsl->count) {
        struct buf value = {0};
        rpsl_value(rpsl, 0, &value);
        text_escape(out, span_upto(buf_span(&value), LABEL_BYTES));
        out->failed |= value.failed;
        buf_free(&value);
    }
}
