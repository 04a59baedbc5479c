#include "holder/submit/look.h"

#include "holder/one_time.h"
#include "holder/submit/content.h"
#include "holder/submit/ours.h"
#include "holder/submit/report.h"
#include "input/reader.h"
#include "registry/whois_reply.h"
#include "rpsl/primary_key.h"

static bool is_the_object(const struct run *run, const struct item *item, const struct rpsl *rpsl,
                          bool *is_it, rpslsig_error *err)
{
    struct buf label = {0};
    struct buf source = {0};
    if (rpsl->has_key)
        one_time_write_label(&label, rpsl);
    *is_it = span_equal(buf_span(&label), span_str(item->label)) &&
             registry_write_source(&run->registry, rpsl, &source) &&
             span_equal(buf_span(&source), span_str(item->source));
    bool done = buf_ok(&label, err) && buf_ok(&source, err);
    buf_free(&label);
    buf_free(&source);
    return done;
}

static bool offer(const struct run *run, struct item *item, rpslsig_object *object, rpslsig_error *err)
{
    struct answer *answer = &item->answer;
    bool is_sound = parsed_take(&answer->copy, object, err) && signature_check_count(&answer->copy.rpsl, err);
    struct rpsl *rpsl = &answer->copy.rpsl;
    bool is_it = false;
    /* A malformed copy must not pass for none. */
    if (!is_sound && !error_is_abort(err) && rpsl->class && rpsl->count && !rpsl->has_key)
        (void)rpsl_key_read(rpsl, err);
    if ((!is_sound && error_is_abort(err)) || !is_the_object(run, item, rpsl, &is_it, err))
        return false;
    if (!is_it)
        parsed_free(&answer->copy);
    /* No signature in it is valid, and it is no version of ours. */
    else if (!is_sound)
        answer->print = (struct fingerprint){sha256(object_span(object)), sha256(object_span(object))};
    return !is_it || !is_sound || fingerprint_of(run, rpsl, &answer->print, &item->entry->last_end, err);
}

static bool find_copy(const struct run *run, struct item *item, struct span reply, rpslsig_error *err)
{
    rpslsig_reader *reader = reader_of_whois_reply(reply, err);
    bool done = reader != NULL;
    for (rpslsig_object *object; done && !item->answer.copy.object &&
                                 (done = rpslsig_reader_next(reader, 0, &object, err)) && object;)
        done = offer(run, item, object, err);
    rpslsig_reader_free(reader);
    return done;
}

/* An unsigned copy could be from before we signed, out of a whois server that lags. */
static bool can_be_recognised(const struct item *item, const struct version *version)
{
    return version->kind == VERSION_SIGNED ||
           (version->kind == VERSION_UNSIGNED &&
            (version->stage == STAGE_HELD || (item->is_accepted && version == last_version(item->entry))));
}

/* Whether the copy has our signature whole, and otherwise differs as the registry is known to make it. It is
 * known to if a signature that is new comes back so after --force. */
static bool is_only_rewritten(const struct run *run, struct item *item, const struct version *version,
                              const struct rpsl *sent, bool *is_rewritten, rpslsig_error *err)
{
    struct buf difference = {0};
    content_write_difference(&difference, &item->answer.copy.rpsl, sent);
    struct digest digest = sha256(buf_span(&difference));
    bool done = buf_ok(&difference, err);
    buf_free(&difference);
    if (done && run->is_forced && item->is_accepted && version->kind == VERSION_SIGNED &&
        version->stage == STAGE_SENT && version == last_version(item->entry))
        item->entry->rewriting = digest;
    *is_rewritten = digest_equal(&digest, &item->entry->rewriting);
    return done;
}

static bool compare_with(const struct run *run, struct item *item, const struct version *version,
                         bool *is_same, rpslsig_error *err)
{
    struct answer *answer = &item->answer;
    struct parsed sent = {0};
    struct fingerprint print = {0};
    int64_t unused = 0;
    bool is_read = parsed_read(&sent, span_str(version->text), err) &&
                   fingerprint_of(run, &sent.rpsl, &print, &unused, err);
    bool done = is_read || !error_is_abort(err);
    answer->is_exact = *is_same = is_read && fingerprint_equal(&print, &answer->print);
    if (is_read && !*is_same && digest_equal(&print.signatures, &answer->print.signatures))
        done = is_only_rewritten(run, item, version, &sent.rpsl, is_same, err);
    parsed_free(&sent);
    /* Without its record, our own signature looks like another's. */
    *is_same &= version->kind != VERSION_SIGNED || fingerprint_has_signature(&print);
    answer->is_ours |= *is_same && version->stage != STAGE_MADE;
    *is_same &= can_be_recognised(item, version);
    return done;
}

static bool recognise(const struct run *run, struct item *item, rpslsig_error *err)
{
    struct entry *entry = item->entry;
    struct answer *answer = &item->answer;
    for (size_t i = version_count(entry); i--;) {
        struct version *version = version_at(entry, i);
        bool is_same = false;
        if (version->kind == VERSION_DELETION) {
            answer->is_ours |= !answer->copy.object && version->stage != STAGE_MADE;
            /* Only the registry's reply makes a deletion held. */
            is_same = version->stage == STAGE_HELD && !answer->copy.object;
        } else if (answer->copy.object && !compare_with(run, item, version, &is_same, err)) {
            return false;
        }
        if (!is_same)
            continue;
        answer->is_ours = true;
        entry->rewriting = answer->is_exact ? (struct digest){{0}} : entry->rewriting;
        entry->last_time = later(entry->last_time, version->time);
        answer->held_time = version->time;
        version->stage = STAGE_HELD;
        entry_drop_oldest(entry, i);
        item_accept_answer(item);
        break;
    }
    return true;
}

static bool take_reply(struct run *run, struct item *item, const struct whois_reply *reply,
                       rpslsig_error *err)
{
    if (reply->error.len) {
        item_end(run, item, whois_lacks_source(reply->error) ? RESULT_REFUSED : RESULT_WAITING,
                 "asked for it in the source %s, the whois server says: %.*s", item->source,
                 (int)span_upto(reply->error, 300).len, (const char *)reply->error.data);
        return true;
    }
    item->answer.is_given = true;
    return find_copy(run, item, reply->text, err) && recognise(run, item, err);
}

static bool ask(struct run *run, struct item *item, rpslsig_error *err)
{
    struct span key = span_str(item->label);
    struct span name = {0};
    (void)span_split(&key, ' ', &name);
    const struct rpsl_class *class = rpsl_set_class(name) ? rpsl_set_class(name) : rpsl_signable_class(name);
    parsed_free(&item->answer.copy);
    item->answer = (struct answer){0};
    return (class || fail(err, RPSLSIG_IO, "%.300s is damaged: %.*s is no class", run->state.path.text,
                          QUOTED(name))) &&
           registry_ask(&run->registry, class, key, span_str(item->source), err);
}

/* Before there is a plan, the one error says it all. */
static void give_up(struct run *run, enum task task)
{
    size_t cursor = 0;
    for (struct item *item; (item = run_next(run, task, &cursor));) {
        if (item->answer.is_given)
            continue;
        if (task != TASK_PLAN)
            item_say(run, item, RESULT_WAITING, "%s",
                     task == TASK_SEND ? "not sent, since the registry's copy could not be read"
                                       : "sent, but it could not be read back; the next run looks again");
        item->task = TASK_NONE;
    }
}

bool run_look(struct run *run, enum task task, rpslsig_error *err)
{
    size_t total = run_count(run, task);
    size_t cursor = 0;
    bool done = true;
    for (struct item *item; done && (item = run_next(run, task, &cursor));)
        done = ask(run, item, err);
    if (!done)
        return false;
    cursor = 0;
    size_t answered = 0;
    for (struct item *item; done && (item = run_next(run, task, &cursor));) {
        struct whois_reply reply;
        config_progress(run->options, "reading the registry", answered++, total);
        done = whois_next(run->registry.whois, &reply, err) && take_reply(run, item, &reply, err);
        item->answer.is_given &= done;
    }
    whois_hang_up(run->registry.whois);
    give_up(run, task);
    return done || run_survives(run, err);
}

bool item_ask_if_changed(struct run *run, const struct item *item, bool *has_changed)
{
    struct item now = {.label = item->label, .source = item->source, .entry = item->entry};
    struct whois_reply reply;
    rpslsig_error unused;
    bool done = ask(run, &now, &unused) && whois_next(run->registry.whois, &reply, &unused) &&
                find_copy(run, &now, reply.text, &unused);
    *has_changed =
        done && now.answer.copy.object && !fingerprint_equal(&now.answer.print, &item->answer.print);
    whois_hang_up(run->registry.whois);
    parsed_free(&now.answer.copy);
    return done;
}

bool item_is_as_expected(const struct item *item)
{
    const struct entry *entry = item->entry;
    return item->answer.is_ours ||
           (entry->has_accepted && fingerprint_equal(&entry->accepted, &item->answer.print));
}

bool item_is_in_step(const struct item *item)
{
    const struct version *last = last_version(item->entry);
    return last && item->answer.held_time == last->time;
}

void item_accept_answer(struct item *item)
{
    item->entry->has_accepted = true;
    item->entry->accepted = item->answer.print;
}

void item_end_as_different(struct run *run, struct item *item, const struct rpsl *wanted, const char *why)
{
    const struct answer *answer = &item->answer;
    if (answer->copy.object)
        content_write_difference(&item->difference, &answer->copy.rpsl, wanted);
    const char *detail =
        !answer->copy.object   ? " The registry has no such object, or hides it."
        : item->difference.len ? " The lines with - are the registry's, and those with + yours."
        : fingerprint_has_signature(&answer->print) ? " Our signature there is broken, or an older one."
                                                    : " Our signature is gone.";
    item_end(run, item, RESULT_DIFFERS, "%s, so it is left alone until --force.%s", why, detail);
}
