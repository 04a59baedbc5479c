#include "holder/submit/sending.h"

#include <stdlib.h>

#include "base/limits.h"
#include "holder/submit/look.h"
#include "holder/submit/others.h"
#include "holder/submit/ours.h"
#include "holder/submit/plan.h"
#include "holder/submit/report.h"
#include "holder/submit/revoking.h"
#include "holder/submit/state_file.h"
#include "registry/send.h"

#define BATCH_OBJECTS 100
/* IRRd checks a password at least twice for each object, and bcrypt takes a third of a second. */
#define BATCH_OBJECTS_WITH_PASSWORD 20
#define BATCH_BYTES (MIB / 4)

struct parcel {
    struct item *item;
    size_t place;
    struct parsed text;
    bool is_first_time; /* so a refusal shows that it never got there */
};

static bool is_deletion(const struct parcel *parcel)
{
    return last_version(parcel->item->entry)->kind == VERSION_DELETION;
}

/* A set must be there before an object can be a member of it, and stay until that has gone. */
static int turn_of(const struct parcel *parcel)
{
    bool is_set = parcel->text.rpsl.class->set_prefix != NULL;
    return is_deletion(parcel) ? 2 + is_set : !is_set;
}

static int compare_parcels(const void *left, const void *right)
{
    const struct parcel *a = left;
    const struct parcel *b = right;
    int order = strcmp(a->item->source, b->item->source);
    order = order ? order : turn_of(a) - turn_of(b);
    return order ? order : (a->place > b->place) - (a->place < b->place);
}

static size_t batch_size(const struct credentials *credentials, const struct parcel *parcels, size_t count)
{
    size_t size = 1;
    size_t most = BATCH_OBJECTS;
    for (size_t i = 0; i < credentials->count; i++)
        most = credentials->secrets[i].is_api_key ? most : BATCH_OBJECTS_WITH_PASSWORD;
    for (size_t bytes = parcels[0].text.object->size; size < count && size < most; size++) {
        bytes += parcels[size].text.object->size;
        if (bytes > BATCH_BYTES || is_deletion(&parcels[size]) != is_deletion(parcels) ||
            strcmp(parcels[size].item->source, parcels[0].item->source) != 0)
            break;
    }
    return size;
}

static const char *advice_on(const struct run *run, const char *words)
{
    static const char *const complaints[] = {"nrecognised attribute signature", "\"signature\" is not",
                                             "without its signature attribute"};
    for (size_t i = 0; !run->writes_remarks && i < COUNT(complaints); i++)
        if (strstr(words, complaints[i]))
            return "; it does not take the signature attribute, so add --remarks";
    return strstr(words, "doesn't match version")
               ? "; put it back in its file, run with --force, and then delete it"
               : "";
}

static void take_outcome(struct run *run, const struct parcel *parcel, struct update *update)
{
    struct item *item = parcel->item;
    struct version *version = last_version(item->entry);
    const char *words = buf_text(&update->words);
    item->is_accepted = update->outcome > OUTCOME_REFUSED;
    item->task = TASK_READ_BACK;
    if (item->is_accepted && version->kind == VERSION_DELETION) {
        version->stage = STAGE_HELD;
        entry_drop_oldest(item->entry, version_count(item->entry) - 1);
    }
    if (update->outcome == OUTCOME_UNKNOWN && *words)
        item_say(run, item, RESULT_NOTE, "the registry says: %s", words);
    if (item->is_accepted || update->outcome == OUTCOME_UNKNOWN)
        return;
    item->is_turned_back = parcel->is_first_time && !update->may_have_arrived;
    if (item->is_turned_back)
        version->stage = STAGE_MADE;
    if (update->outcome == OUTCOME_NOT_SENT)
        item_end(run, item, RESULT_WAITING, "not sent; the next run tries again");
    else
        item_end(run, item, strstr(words, "try again later") ? RESULT_WAITING : RESULT_REFUSED,
                 "the registry says: %.850s%s", *words ? words : "no", advice_on(run, words));
}

struct batch {
    struct run *run;
    const struct parcel *parcels;
    struct update updates[BATCH_OBJECTS]; /* in the parcels' order */
    bool is_whois_down;                   /* each further query could wait for the whole timeout */
};

static bool has_changed(void *context, const struct update *update)
{
    struct batch *batch = context;
    const struct item *item = batch->parcels[update - batch->updates].item;
    bool is_changed = false;
    batch->is_whois_down = batch->is_whois_down || !item_ask_if_changed(batch->run, item, &is_changed);
    return is_changed;
}

/* After a request has failed as a whole, the rest are not sent. */
static bool send_all(struct run *run, const struct parcel *parcels, size_t count, rpslsig_error *err)
{
    bool done = true;
    for (size_t sent = 0, size; sent < count; sent += size) {
        struct batch batch = {.run = run, .parcels = parcels + sent};
        struct update *updates = batch.updates;
        size = batch_size(&run->registry.credentials, parcels + sent, count - sent);
        for (size_t i = 0; i < size; i++)
            updates[i].rpsl = &parcels[sent + i].text.rpsl;
        config_progress(run->options, "submitting", sent, count);
        done = done &&
               registry_send(&run->registry, (struct updates){updates, size, is_deletion(&parcels[sent])},
                             (struct change_check){has_changed, &batch}, err);
        for (size_t i = 0; i < size; i++) {
            take_outcome(run, &parcels[sent + i], &updates[i]);
            buf_free(&updates[i].words);
        }
    }
    return done || run_survives(run, err);
}

static bool pack(struct run *run, struct parcel *parcel, struct item *item, size_t place, rpslsig_error *err)
{
    struct version *version = last_version(item->entry);
    struct fingerprint unused;
    *parcel = (struct parcel){.item = item, .place = place, .is_first_time = version->stage == STAGE_MADE};
    version->stage = STAGE_SENT;
    item->entry->last_time = later(item->entry->last_time, version->time);
    return parsed_read(&parcel->text, span_str(version->text), err) &&
           (parcel->text.rpsl.has_key || fail(err, RPSLSIG_IO, "%.300s is damaged", run->state.path.text)) &&
           fingerprint_of(run, &parcel->text.rpsl, &unused, &item->entry->last_end, err);
}

/* Signing and waiting take time, in which someone else may have changed an object. */
static bool look_again(struct run *run, rpslsig_error *err)
{
    size_t cursor = 0;
    if (!run_look(run, TASK_SEND, err))
        return false;
    for (struct item *item; (item = run_next(run, TASK_SEND, &cursor));) {
        if (item_is_as_expected(item) || run->is_forced)
            item_accept_answer(item);
        else
            item_end_as_different(run, item, &item->plain.rpsl, CHANGED_BY_OTHERS);
    }
    return true;
}

bool run_send(struct run *run, rpslsig_error *err)
{
    if (!look_again(run, err) || !run_carry_over(run, err))
        return false;
    struct parcel *parcels = calloc(run_count(run, TASK_SEND) + 1, sizeof *parcels);
    bool done = parcels || no_memory(err);
    size_t count = 0;
    size_t cursor = 0;
    for (struct item *item; done && (item = run_next(run, TASK_SEND, &cursor));)
        done = pack(run, &parcels[count++], item, cursor, err);
    if (done && count) {
        qsort(parcels, count, sizeof *parcels, compare_parcels);
        /* From here on, a crash must leave them all as ones that the registry may hold. */
        done = state_save(&run->state, err) && run_record_sending(run, err) &&
               send_all(run, parcels, count, err) && state_save(&run->state, err);
    }
    for (size_t i = 0; i < count; i++)
        parsed_free(&parcels[i].text);
    free(parcels);
    return done;
}
