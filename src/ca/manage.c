/* rpsl-pki revoke, publish and list. */
#include <stdlib.h>

#include "base/text.h"
#include "ca/options.h"
#include "ca/publish.h"

static bool is_users(const struct record *record)
{
    return record->kind == RECORD_SIGNER || record->kind == RECORD_CA;
}

static bool has_serial(const struct record *record, const char *text)
{
    char serial[2 * MAX_NUMBER_BYTES + 1];
    hex_write(serial, record->cert->serial);
    const char *digit = serial;
    for (; *text; text++)
        if (*text != ':' && (!*digit || *digit++ != (char)to_upper((uint8_t)*text)))
            return false;
    return !*digit;
}

static bool is_meant(const struct record *record, const char *which, const struct cert *file)
{
    if (file)
        return span_equal(file->der, record->cert->der);
    if (has_serial(record, which))
        return true;
    return !record->is_replaced && (strcmp(record->url, which) == 0 || strcmp(record->label, which) == 0 ||
                                    strcmp(path_name(record->url), which) == 0);
}

static bool is_live(const struct record *record)
{
    return !record->revoked && record->cert->not_after >= clock_now();
}

/* Of several that match, those still in force are meant. */
static struct record *find_record(const struct records *records, const char *which, rpslsig_error *err)
{
    struct cert *file = path_exists(which) ? cert_read(which, err) : NULL;
    struct record *found[2] = {0};
    size_t counts[2] = {0};
    for (size_t i = 0; *which && i < records->count; i++) {
        struct record *record = &records->items[i];
        if (is_users(record) && is_meant(record, which, file)) {
            found[is_live(record)] = record;
            counts[is_live(record)]++;
        }
    }
    shared_release(file);
    bool has_live = counts[true] > 0;
    if (counts[has_live] == 1)
        return found[has_live];
    error_set(err, RPSLSIG_USAGE,
              "%zu certificates of this CA match \"%.300s\"; \"rpsl-pki list\" shows their serial numbers",
              counts[has_live], which);
    return NULL;
}

/* Records with one URL follow each other. */
static bool check_not_succeeded(const struct record *record, rpslsig_error *err)
{
    const struct record *last = record;
    while (last->is_replaced)
        last++;
    if (last != record && is_live(last) && cert_has_key(last->cert, record->cert->key))
        return fail(
            err, RPSLSIG_USAGE,
            "that certificate was replaced, and its key is still certified; to end that, revoke %.300s",
            last->url);
    return true;
}

static bool revoke_record(const struct ca *ca, struct record *record, struct report *report,
                          rpslsig_error *err)
{
    if (ca->kind == CA_DELEGATED) {
        char serial[2 * MAX_NUMBER_BYTES + 1];
        hex_write(serial, record->cert->serial);
        return fail(err, RPSLSIG_UNSUPPORTED,
                    DELEGATED_NOTE ": have it revoke serial number %s (hexadecimal)", serial);
    }
    if (!record->revoked)
        record->revoked = clock_now();
    report_certificate(report, record->cert, record->url);
    report_time(report, "revoked_at", record->revoked);
    return record_save(ca, record, 0, err);
}

static bool find_and_revoke(const struct ca *ca, const char *which, struct report *report, rpslsig_error *err)
{
    struct records records = {0};
    int lock = ca_lock(ca, err);
    struct record *record =
        lock >= 0 && records_load(ca, &records, err) ? find_record(&records, which, err) : NULL;
    bool done = record && check_not_succeeded(record, err) && revoke_record(ca, record, report, err);
    file_unlock(lock);
    records_free(&records);
    return done;
}

char *rpslsig_ca_revoke(const rpslsig_config *options, const char *which, rpslsig_error *err)
{
    struct ca *ca = options_open_ca(options, err);
    struct report report = report_start(options);
    bool done = ca && find_and_revoke(ca, which, &report, err) &&
                (ca_publish(ca, options, &report, err) ||
                 fail_in(err, "revoked, but \"rpsl-pki publish\" has yet to announce it"));
    ca_free(ca);
    return report_finish(&report, done, err);
}

char *rpslsig_ca_publish(const rpslsig_config *options, rpslsig_error *err)
{
    struct ca *ca = options_open_ca(options, err);
    struct report report = report_start(options);
    bool done = ca && ca_publish(ca, options, &report, err);
    ca_free(ca);
    return report_finish(&report, done, err);
}

static const char *state_of(const struct ca *ca, const struct record *record)
{
    if (record->is_replaced)
        return "replaced";
    if (record->revoked)
        return "revoked";
    if (record->cert->not_after < clock_now())
        return "expired";
    /* Its own software may have revoked it. */
    return ca->kind == CA_DELEGATED ? "issued" : "valid";
}

static void list_as_json(struct report *report, const struct ca *ca, const struct record *record)
{
    report_open_group(report, NULL);
    report_text(report, "kind", span_str(record_kind_name(record)));
    report_text(report, "state", span_str(state_of(ca, record)));
    report_text(report, "label", span_str(record->label));
    report_certificate(report, record->cert, record->url);
    report_time(report, "issued", record->issued);
    report_close_group(report);
}

static void list_as_text(struct buf *out, const struct ca *ca, const struct record *record)
{
    if (!out->len)
        buf_printf(out, "%-32s  %-6s  %-8s  %-20s  %s\n", "SERIAL", "KIND", "STATE", "EXPIRES", "RESOURCES");
    buf_hex(out, record->cert->serial);
    buf_printf(out, "  %-6s  %-8s  %s  ", record_kind_name(record), state_of(ca, record),
               time_text(record->cert->not_after).text);
    resources_write(out, &record->cert->resources, FEW_RESOURCES);
    buf_str(out, *record->label ? " (" : "");
    text_escape(out, span_str(record->label));
    buf_str(out, *record->label ? ")\n" : "\n");
}

static int compare_expiry(const void *left, const void *right)
{
    const struct cert *a = ((const struct record *)left)->cert;
    const struct cert *b = ((const struct record *)right)->cert;
    return a->not_after != b->not_after ? (a->not_after > b->not_after ? 1 : -1)
                                        : span_compare(a->serial, b->serial);
}

char *rpslsig_ca_list(const rpslsig_config *options, rpslsig_error *err)
{
    struct report report = {.is_json = rpslsig_config_flag(options, "json")};
    struct records records = {0};
    struct ca *ca = options_open_ca(options, err);
    int lock = ca ? ca_lock(ca, err) : -1;
    bool done = lock >= 0 && records_load(ca, &records, err);
    file_unlock(lock);
    if (done)
        qsort(records.items, records.count, sizeof *records.items, compare_expiry);
    for (size_t i = 0; done && i < records.count; i++) {
        if (!is_users(&records.items[i]))
            continue;
        if (report.is_json)
            list_as_json(&report, ca, &records.items[i]);
        else
            list_as_text(&report.out, ca, &records.items[i]);
    }
    records_free(&records);
    ca_free(ca);
    return buf_take_if(&report.out, done, err);
}
