#include "rpsl/parse.h"

#include <inttypes.h>

#include "base/limits.h"
#include "base/text.h"
#include "rpsl/key.h"

/* The line is not quoted, since it may be a password. */
static bool fail_on_line(const struct rpsl *rpsl, struct span line, const char *fault, rpslsig_error *err)
{
    error_set(err, RPSLSIG_MALFORMED_OBJECT, "line %" PRIu64 " %s", rpsl_line_at(rpsl, line.data), fault);
    size_t foreign = text_find_foreign(line);
    if (foreign < span_find(line, ':'))
        error_append(err, "; it has %s", text_name_character(span_from(line, foreign)).text);
    return false;
}

/* The first line ending of the other style, unless it closes the object. */
static size_t find_foreign_ending(struct span text, enum line_style style)
{
    uint8_t wanted = style == LINES_LF ? '\r' : '\n';
    size_t at = span_find(text, wanted);
    while (at + 1 < text.len && (style == LINES_LF ? text.data[at + 1] == '\n' : text.data[at - 1] == '\r'))
        at += 1 + span_find(span_from(text, at + 1), wanted);
    return at + 1 < text.len ? at : text.len;
}

static bool check_stray_bytes(const struct rpsl *rpsl, rpslsig_error *err)
{
    struct span text = object_span(rpsl->object);
    size_t stray = span_find(span_upto(text, find_foreign_ending(text, rpsl->object->style)), '\0');
    if (stray < text.len)
        return fail(err, RPSLSIG_MALFORMED_OBJECT,
                    "line %" PRIu64 " has a stray %s, which parsers read differently",
                    rpsl_line_at(rpsl, text.data + stray),
                    text.data[stray] == '\r' ? "carriage return"
                    : text.data[stray]       ? "line feed"
                                             : "NUL byte");
    return true;
}

static void add_attribute(struct rpsl *rpsl, struct span name)
{
    struct attribute attribute = {(uint32_t)(name.data - rpsl->object->text), (uint32_t)name.len};
    buf_add(&rpsl->index, span_of(&attribute, sizeof attribute));
    rpsl->count = rpsl->index.len / sizeof attribute;
}

static bool index_attributes(struct rpsl *rpsl, rpslsig_error *err)
{
    struct span rest = object_span(rpsl->object);
    rest = span_from(rest, first_line(rest, rpsl->object->style).size);
    while (rest.len) {
        struct line line = first_line(rest, rpsl->object->style);
        struct span name = attribute_name_of(line.text);
        if (name.len) {
            add_attribute(rpsl, name);
            rpsl->signature_count += span_equal_nocase(name, SIGNATURE_NAME);
        } else if (!continues_attribute(rest.data[0])) {
            return fail_on_line(rpsl, line.text, "is neither \"name: value\" nor an indented continuation",
                                err);
        }
        rest = span_from(rest, line.size);
    }
    return buf_ok(&rpsl->index, err);
}

bool rpsl_parse(struct rpsl *rpsl, const rpslsig_object *object, rpslsig_error *err)
{
    *rpsl = (struct rpsl){.object = object};
    if (object->kind == OBJECT_GAP)
        return true;
    rpsl->class_name = attribute_name_of(object_span(object));
    rpsl->class = rpsl_signable_class(rpsl->class_name);
    if (object->kind == OBJECT_OVERSIZED)
        return fail(err, RPSLSIG_LIMIT_EXCEEDED, "the object is larger than the limit of %zu MiB",
                    MAX_OBJECT_BYTES / MIB);
    if (!rpsl->class_name.len)
        return fail_on_line(rpsl, first_line(object_span(object), object->style).text,
                            "starts no object: expected \"class: key\" at the left margin", err);
    add_attribute(rpsl, rpsl->class_name);
    if (!buf_ok(&rpsl->index, err))
        return false;
    return !rpsl->class ||
           (index_attributes(rpsl, err) && check_stray_bytes(rpsl, err) && rpsl_key_read(rpsl, err));
}
