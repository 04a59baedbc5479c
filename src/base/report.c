#include "base/report.h"

#include "base/clock.h"
#include "base/json.h"
#include "base/text.h"

#define VALUE_COLUMN 22

static void start_line(struct report *report, const char *name)
{
    int indent = 2 * (report->indent - 1);
    int used = indent + (name ? (int)strlen(name) + 1 : 0);
    buf_printf(&report->out, "%*s%s%s%*s", indent, "", name ? name : "", name ? ":" : "",
               !name                 ? 0
               : used < VALUE_COLUMN ? VALUE_COLUMN - used
                                     : 1,
               "");
}

static void open_level(struct report *report, const char *name, char bracket)
{
    if (report->is_json)
        json_open(&report->out, name, bracket);
    else if (name)
        buf_printf(&report->out, "%*s%s:\n", 2 * (report->indent - 1), "", name);
    else if (report->indent)
        buf_printf(&report->out, "%*s-\n", 2 * (report->indent - 1), "");
    report->indent++;
}

static void close_level(struct report *report, char bracket)
{
    report->indent--;
    if (report->is_json)
        buf_printf(&report->out, "%c%s", bracket, report->indent ? "" : "\n");
}

void report_open_group(struct report *report, const char *name)
{
    open_level(report, name, '{');
}

void report_close_group(struct report *report)
{
    close_level(report, '}');
}

void report_open_list(struct report *report, const char *name)
{
    open_level(report, name, '[');
}

void report_close_list(struct report *report)
{
    close_level(report, ']');
}

void report_text(struct report *report, const char *name, struct span value)
{
    if (report->is_json) {
        json_span(&report->out, name, value);
        return;
    }
    start_line(report, name);
    text_escape(&report->out, value);
    buf_byte(&report->out, '\n');
}

void report_buf(struct report *report, const char *name, struct buf *value)
{
    report_text(report, name, buf_span(value));
    report->out.failed |= value->failed;
    buf_free(value);
}

void report_hex(struct report *report, const char *name, struct span bytes)
{
    struct buf hex = {0};
    buf_hex(&hex, bytes);
    report_buf(report, name, &hex);
}

void report_time(struct report *report, const char *name, int64_t time)
{
    report_text(report, name, span_str(time_text(time).text));
}

void report_number(struct report *report, const char *name, uint64_t value)
{
    struct buf digits = {0};
    if (report->is_json) {
        json_number(&report->out, name, value);
        return;
    }
    buf_decimal(&digits, value);
    report_buf(report, name, &digits);
}

void report_flag(struct report *report, const char *name, bool value)
{
    if (report->is_json)
        json_bool(&report->out, name, value);
    else
        report_text(report, name, value ? SPAN("yes") : SPAN("no"));
}
