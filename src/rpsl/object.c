#include "rpsl/object.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/limits.h"
#include "base/text.h"
#include "rpsl/key.h"

static struct span text_of(const rpslsig_object *object)
{
    return span_of(object->text, object->size);
}

rpslsig_object *rpsl_object_like(const rpslsig_object *model, struct span text, rpslsig_error *err)
{
    rpslsig_object *object = malloc(sizeof *object + text.len);
    if (!object) {
        no_memory(err);
        return NULL;
    }
    *object = (rpslsig_object){{1, NULL},      model->kind, model->style, model->encoding,
                               model->newline, model->line, text.len};
    memcpy(object->text, text.data, text.len);
    return object;
}

uint64_t rpsl_line_at(const struct rpsl *rpsl, const uint8_t *at)
{
    uint64_t number = rpsl->object->line;
    for (struct span rest = text_of(rpsl->object);; number++) {
        rest = span_from(rest, first_line(rest, rpsl->object->style).size);
        if (!rest.len || rest.data > at)
            return number;
    }
}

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
    struct span text = text_of(rpsl->object);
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

static bool continues_attribute(uint8_t first)
{
    return is_blank(first) || first == '+' || first == '#';
}

static bool index_attributes(struct rpsl *rpsl, rpslsig_error *err)
{
    struct span rest = text_of(rpsl->object);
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
    rpsl->class_name = attribute_name_of(text_of(object));
    rpsl->class = rpsl_signable_class(rpsl->class_name);
    if (object->kind == OBJECT_OVERSIZED)
        return fail(err, RPSLSIG_LIMIT_EXCEEDED, "the object is larger than the limit of %zu MiB",
                    MAX_OBJECT_BYTES / MIB);
    if (!rpsl->class_name.len)
        return fail_on_line(rpsl, first_line(text_of(object), object->style).text,
                            "starts no object: expected \"class: key\" at the left margin", err);
    add_attribute(rpsl, rpsl->class_name);
    if (!buf_ok(&rpsl->index, err))
        return false;
    return !rpsl->class ||
           (index_attributes(rpsl, err) && check_stray_bytes(rpsl, err) && rpsl_key_read(rpsl, err));
}

void rpsl_free(struct rpsl *rpsl)
{
    buf_free(&rpsl->index);
}

size_t rpsl_find(const struct rpsl *rpsl, struct span name, size_t i)
{
    while (i < rpsl->count && !span_equal_nocase(rpsl_name(rpsl, i), name))
        i++;
    return i;
}

struct span rpsl_raw(const struct rpsl *rpsl, size_t i)
{
    const uint8_t *start = rpsl_name(rpsl, i).data;
    if (i + 1 < rpsl->count)
        return span_of(start, (size_t)(rpsl_name(rpsl, i + 1).data - start));
    struct span rest = span_from(text_of(rpsl->object), (size_t)(start - rpsl->object->text));
    size_t size = 0;
    do
        size += first_line(span_from(rest, size), rpsl->object->style).size;
    while (size < rest.len && continues_attribute(rest.data[size]));
    return span_upto(rest, size);
}

bool rpsl_next_fragment(const struct rpsl *rpsl, struct span *rest, struct fragment *fragment)
{
    if (!rest->len)
        return false;
    struct line line = first_line(*rest, rpsl->object->style);
    *rest = span_from(*rest, line.size);
    size_t hash = span_find(line.text, '#');
    size_t lead = hash == 0 ? 0 : continues_attribute(line.text.data[0]) ? 1 : span_find(line.text, ':') + 1;
    fragment->value = span_trim(span_from(span_upto(line.text, hash), lead));
    fragment->comment = span_from(line.text, hash);
    return true;
}

/* `text` is trimmed. */
static bool has_double_space(struct span text)
{
    for (size_t at; (at = span_find(text, ' ')) < text.len; text = span_from(text, at + 1))
        if (text.data[at + 1] == ' ')
            return true;
    return false;
}

static void add_collapsed(struct buf *out, struct span text)
{
    if (!span_has(text, '\t') && !has_double_space(text)) {
        buf_add(out, text);
        return;
    }
    for (size_t i = 0; i < text.len; i++) {
        if (!is_blank(text.data[i]))
            buf_byte(out, text.data[i]);
        else if (!is_blank(text.data[i - 1]))
            buf_byte(out, ' ');
    }
}

void rpsl_value(const struct rpsl *rpsl, size_t i, struct buf *out)
{
    size_t start = out->len;
    struct span rest = rpsl_raw(rpsl, i);
    buf_reserve(out, rest.len);
    for (struct fragment fragment; rpsl_next_fragment(rpsl, &rest, &fragment);) {
        if (!fragment.value.len)
            continue;
        if (out->len > start)
            buf_byte(out, ' ');
        add_collapsed(out, fragment.value);
    }
}

struct span rpsl_find_foreign(const struct rpsl *rpsl, size_t i)
{
    struct span rest = rpsl_raw(rpsl, i);
    struct span from = {0};
    for (struct fragment fragment; !from.len && rpsl_next_fragment(rpsl, &rest, &fragment);)
        from = span_from(fragment.value, text_find_foreign(fragment.value));
    return from;
}

bool rpsl_describe_foreign(const struct rpsl *rpsl, size_t i, struct buf *out)
{
    struct span from = rpsl_find_foreign(rpsl, i);
    if (from.len)
        buf_printf(out, "line %" PRIu64 " has %s in %.*s", rpsl_line_at(rpsl, from.data),
                   text_name_character(from).text, QUOTED(rpsl_name(rpsl, i)));
    return from.len > 0;
}

bool rpsl_fail_at(const struct rpsl *rpsl, size_t i, rpslsig_error *err)
{
    struct buf description = {0};
    if (rpsl_describe_foreign(rpsl, i, &description))
        error_append(err, "; %s", buf_text(&description));
    buf_free(&description);
    return false;
}

const char *rpslsig_object_text(const rpslsig_object *object, size_t *size)
{
    *size = object->size;
    return (const char *)object->text;
}

const char *rpslsig_object_newline(const rpslsig_object *object)
{
    return object->newline;
}

uint64_t rpslsig_object_line(const rpslsig_object *object)
{
    return object->line;
}

void rpslsig_object_free(rpslsig_object *object)
{
    shared_release(object);
}
