#include "provision/repository.h"

#include <stdlib.h>

#include "base/limits.h"

/* Of the files in one request. Krill takes 32 MB unless its operator says otherwise. */
#define BATCH_BYTES (3 * MIB)
#define PDU_OVERHEAD_BYTES 300
#define MAX_ROUNDS 3

struct reply {
    struct xml *document;
    struct publication_message message;
    bool is_conflict;
};

static bool check_answers(struct reply *reply, bool is_list, rpslsig_error *err)
{
    const struct publication_message *message = &reply->message;
    bool fits = message->is_reply && (is_list || message->count == 1);
    for (const struct pdu *pdu = message->pdus; pdu < message->pdus + message->count; pdu++) {
        if (pdu->type == PDU_ERROR) {
            reply->is_conflict = pdu_is_conflict(pdu);
            return pdu_fail_as_told(pdu, err);
        }
        fits &= pdu->type == (is_list ? PDU_LIST : PDU_SUCCESS);
    }
    return fits || bad_message(err, "its reply is not %s (RFC 8181 2.%d)", is_list ? "a list" : "<success/>",
                               is_list ? 3 : 2);
}

static bool ask(struct peer *repository, const struct pdu *pdus, size_t count, struct reply *reply,
                rpslsig_error *err)
{
    struct buf question = {0};
    publication_write_query(&question, pdus, count);
    reply->document = peer_ask(repository, PUBLICATION_CONTENT_TYPE, &question, err);
    return reply->document &&
           (publication_decode(&reply->message, reply->document, err) ||
            fail_in(err, "its reply is refused")) &&
           check_answers(reply, pdus->type == PDU_LIST, err);
}

static void reply_free(struct reply *reply)
{
    publication_free(&reply->message);
    xml_free(reply->document);
}

static bool list(struct peer *repository, struct delivery *delivery, rpslsig_error *err)
{
    struct reply reply = {0};
    struct file_set held = {0};
    bool done = ask(repository, &(struct pdu){.type = PDU_LIST}, 1, &reply, err);
    for (size_t i = 0; done && i < reply.message.count; i++)
        done =
            file_set_add(&held, span_str(reply.message.pdus[i].url), reply.message.pdus[i].hash, err) != NULL;
    reply_free(&reply);
    file_set_free(done ? &delivery->held : &held);
    if (done) {
        file_set_sort(&held);
        delivery->held = held;
        delivery->has_listed = true;
    }
    return done;
}

/* A request succeeds or fails whole (RFC 8181 2.2), so the publication points all go in one. */
static size_t batch_end(const struct changes *changes, size_t start)
{
    size_t end = start;
    for (size_t bytes = 0;
         end < changes->count &&
         ((end > changes->points_start && end < changes->points_end) || bytes < BATCH_BYTES);
         end++)
        bytes += changes->pdus[end].contents.len + PDU_OVERHEAD_BYTES;
    return end;
}

static bool send_changes(struct peer *repository, const struct changes *changes, struct delivery *delivery,
                         bool *is_conflict, rpslsig_error *err)
{
    for (size_t start = 0; start < changes->count;) {
        struct reply reply = {0};
        size_t end = batch_end(changes, start);
        bool done = ask(repository, changes->pdus + start, end - start, &reply, err);
        *is_conflict = reply.is_conflict;
        reply_free(&reply);
        if (!done)
            return false;
        for (; start < end; start++)
            ++*(changes->pdus[start].type == PDU_PUBLISH ? &delivery->published : &delivery->withdrawn);
    }
    return true;
}

bool repository_make_equal(struct peer *repository, const struct file_set *wanted, struct delivery *delivery,
                           rpslsig_error *err)
{
    for (int round = 1;; round++) {
        struct changes changes = {0};
        bool is_conflict = false;
        bool done =
            list(repository, delivery, err) && file_set_compare(&delivery->held, wanted, &changes, err);
        if (done && changes.count && round > MAX_ROUNDS)
            done = bad_message(err,
                               "it reports success, but its list still differs in %zu files, such as %.300s; "
                               "make sure that no copy of this CA folder publishes too",
                               changes.count, changes.pdus[0].url);
        done = done && send_changes(repository, &changes, delivery, &is_conflict, err);
        free(changes.pdus);
        if (done && !changes.count)
            return true;
        if (!done && !(is_conflict && round < MAX_ROUNDS))
            return peer_fail(repository, err);
    }
}
