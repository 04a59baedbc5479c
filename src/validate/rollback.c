#include "validate/rollback.h"

/* The number, then thisUpdate as text, so that memcmp() orders editions. Caches store it. */
struct mark {
    uint8_t number[MAX_NUMBER_BYTES];
    struct time_text this_update;
};

static struct mark mark_of(const struct edition *edition)
{
    struct mark mark = {.this_update = time_text(edition->this_update)};
    memcpy(mark.number + MAX_NUMBER_BYTES - edition->number.len, edition->number.data, edition->number.len);
    return mark;
}

static bool compare(const struct walk *walk, struct series series, const struct edition *edition,
                    struct span stored, rpslsig_error *err)
{
    struct mark mine = mark_of(edition);
    struct mark highest;
    int64_t issued;
    if (series.kind == EDITION_OF_LISTED_CRL || stored.len != sizeof highest)
        return true;
    memcpy(&highest, stored.data, sizeof highest);
    if (!time_parse(span_of(highest.this_update.text, sizeof highest.this_update.text - 1), &issued))
        return true;
    /* As of a time in the past, what came later is no evidence. */
    if (walk->validator->has_fixed_time && issued > walk_now(walk))
        return true;
    bool is_manifest = series.kind == EDITION_OF_MANIFEST;
    if (memcmp(&mine, &highest, sizeof mine) < 0 || (is_manifest && edition->this_update < issued))
        return fail(
            err, RPSLSIG_STALE,
            "the %s is older than one of %s that was already validated, by number or date (RFC 9286 4.2.1); "
            "if its CA has started anew, delete the cache's *.mark files",
            is_manifest ? "manifest" : "CRL", time_text(issued).text);
    return true;
}

static bool offer(const struct walk *walk, struct series series, const struct edition *edition,
                  struct span mark, rpslsig_error *err)
{
    const struct source *source = walk->validator->source;
    struct buf key = {0};
    struct buf highest = {0};
    buf_hex(&key, series.ca->subject_key);
    buf_byte(&key, ' ');
    buf_add(&key, series.url);
    bool done = buf_ok(&key, err) &&
                source->raise_mark(source->context, buf_span(&key), mark, &highest, err) &&
                compare(walk, series, edition, buf_span(&highest), err);
    buf_free(&key);
    buf_free(&highest);
    return done;
}

bool rollback_check(const struct walk *walk, struct series series, const struct edition *edition,
                    rpslsig_error *err)
{
    return offer(walk, series, edition, span_of(NULL, 0), err);
}

bool rollback_record(const struct walk *walk, struct series series, const struct edition *edition,
                     rpslsig_error *err)
{
    struct mark mark = mark_of(edition);
    if (!rollback_check(walk, series, edition, err))
        return false;
    /* A run with --at in the future must not make today's files look old. */
    return edition->this_update > clock_now() ||
           offer(walk, series, edition, span_of(&mark, sizeof mark), err);
}
