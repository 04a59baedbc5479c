#include "summary.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Junk can start with any number of different names. Past this many rows, new skipped, malformed or oversized
 * ones share a row. */
#define NAMED_ROWS 100

void summary_encode(struct bytes *results, const rpslsig_verdict *verdict)
{
    const char *class = rpslsig_verdict_class(verdict);
    struct kind kind = {"", (unsigned char)rpslsig_verdict_status(verdict),
                        (unsigned char)rpslsig_verdict_reason(verdict)};
    class = *class ? class : "(none)";
    memcpy(kind.class, class, strnlen(class, sizeof kind.class - 1));
    bytes_add(results, (const char *)&kind, sizeof kind);
}

static struct row *find_row(struct summary *summary, const struct kind *kind)
{
    for (size_t i = 0; i < summary->row_count; i++)
        if (memcmp(&summary->rows[i].kind, kind, sizeof *kind) == 0)
            return &summary->rows[i];
    return NULL;
}

void summary_consume(void *context, const char *data, size_t size)
{
    struct summary *summary = context;
    for (struct kind kind; size >= sizeof kind; data += sizeof kind, size -= sizeof kind) {
        memcpy(&kind, data, sizeof kind);
        struct row *row = find_row(summary, &kind);
        if (!row && summary->row_count >= NAMED_ROWS &&
            (kind.status == RPSLSIG_SKIPPED || kind.reason == RPSLSIG_LIMIT_EXCEEDED ||
             kind.reason == RPSLSIG_MALFORMED_OBJECT)) {
            kind = (struct kind){"(other)", kind.status, kind.reason};
            row = find_row(summary, &kind);
        }
        if (!row) {
            row = &summary->rows[summary->row_count++];
            row->kind = kind;
        }
        row->count++;
    }
}

static int compare_rows(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct kind));
}

static void print_json(const struct summary *summary, uint64_t total)
{
    printf("{\"total\":%" PRIu64 ",\"counts\":[", total);
    for (size_t i = 0; i < summary->row_count; i++) {
        const struct row *row = &summary->rows[i];
        const char *reason = rpslsig_reason_name(row->kind.reason);
        printf("%s{\"class\":\"%s\",\"status\":\"%s\",\"reason\":%s%s%s,\"count\":%" PRIu64 "}", i ? "," : "",
               row->kind.class, rpslsig_status_name(row->kind.status), reason ? "\"" : "",
               reason ? reason : "null", reason ? "\"" : "", row->count);
    }
    printf("]}\n");
}

static void print_table(const struct summary *summary, uint64_t total)
{
    printf("%-14s %-13s %-20s %10s\n", "CLASS", "STATUS", "REASON", "OBJECTS");
    for (size_t i = 0; i < summary->row_count; i++) {
        const struct row *row = &summary->rows[i];
        const char *reason = rpslsig_reason_name(row->kind.reason);
        printf("%-14s %-13s %-20s %10" PRIu64 "\n", row->kind.class, rpslsig_status_name(row->kind.status),
               reason ? reason : "-", row->count);
    }
    printf("%-49s %10" PRIu64 "\n", "total", total);
}

void summary_print(struct summary *summary, bool as_json)
{
    uint64_t total = 0;
    qsort(summary->rows, summary->row_count, sizeof *summary->rows, compare_rows);
    for (size_t i = 0; i < summary->row_count; i++)
        total += summary->rows[i].count;
    (as_json ? print_json : print_table)(summary, total);
}
