/* Named fields, written either as indented text or as one line of JSON. */
#ifndef BASE_REPORT_H
#define BASE_REPORT_H

#include "base/buf.h"

struct report {
    struct buf out;
    bool is_json;
    int indent;
};

/* A group holds named fields; a list holds fields and groups whose name is NULL. */
void report_open_group(struct report *report, const char *name);
void report_close_group(struct report *report);
void report_open_list(struct report *report, const char *name);
void report_close_list(struct report *report);

void report_text(struct report *report, const char *name, struct span value);
/* Takes what `value` holds, and frees it. */
void report_buf(struct report *report, const char *name, struct buf *value);
void report_hex(struct report *report, const char *name, struct span bytes);
void report_time(struct report *report, const char *name, int64_t time);
void report_number(struct report *report, const char *name, uint64_t value);
void report_flag(struct report *report, const char *name, bool value);

#endif
