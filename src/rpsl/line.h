/* Physical lines. */
#ifndef RPSL_LINE_H
#define RPSL_LINE_H

#include "base/span.h"

/* In an LF file, lines end in LF or CRLF. In a CR file, a CR alone ends one too. */
enum line_style { LINES_LF, LINES_CR };

struct line {
    struct span text;
    size_t size; /* with its ending, if it has one */
};

static inline struct line first_line(struct span text, enum line_style style)
{
    size_t end = 0;
    if (style == LINES_LF) {
        end = span_find(text, '\n');
    } else {
        while (end < text.len && text.data[end] != '\r' && text.data[end] != '\n')
            end++;
        end += span_starts(span_from(text, end), SPAN("\r\n"));
    }
    struct line line = {span_of(text.data, end), end + (end < text.len)};
    if (end && text.data[end - 1] == '\r')
        line.text.len--;
    return line;
}

static inline bool continues_attribute(uint8_t first)
{
    return is_blank(first) || first == '+' || first == '#';
}

/* The name of the attribute that the line starts, or an empty span. */
static inline struct span attribute_name_of(struct span line)
{
    size_t len = 0;
    while (len < line.len && is_name_char(line.data[len]))
        len++;
    bool is_attribute = len && len < line.len && line.data[len] == ':';
    return span_of(line.data, is_attribute ? len : 0);
}

#endif
