/* Signing one object (RFC 7909 3.2). */
#include <stdlib.h>

#include "base/notation.h"
#include "canon/canon.h"
#include "rpsl/key.h"
#include "rpsl/parse.h"
#include "sig/advice.h"
#include "sig/attribute.h"
#include "sig/coverage.h"
#include "sig/respell.h"
#include "sig/signer.h"

#define MAX_NOTES 20
/* Enough for a folded signature with the longest URL. */
#define SIGNATURE_ROOM (MAX_URL_BYTES + 1024)

struct rpslsig_signed {
    rpslsig_status status;
    rpslsig_reason reason;
    struct buf text;
    struct names notes;
    uint64_t note_lines[MAX_NOTES];
};

struct job {
    rpslsig_signer *signer;
    struct rpsl rpsl;
    rpslsig_signed *result;
    struct buf names;       /* a= */
    struct buf taken_names; /* those of the signatures that stay */
};

/* `note` is an error only in that its message is escaped. */
static bool add_note(rpslsig_signed *result, uint64_t line, const rpslsig_error *note, rpslsig_error *err)
{
    if (result->notes.count == MAX_NOTES)
        return true;
    result->note_lines[result->notes.count] = line;
    return names_add(&result->notes, span_str(note->message), err);
}

static bool take_advice(void *result, uint64_t line, const rpslsig_error *note, rpslsig_error *err)
{
    return add_note(result, line, note, err);
}

static void choose_names(struct job *job)
{
    for (const struct span *name = job->rpsl.class->minimum; name->len; name++) {
        buf_add(&job->names, *name);
        buf_byte(&job->names, '+');
    }
    struct span extra = buf_span(&job->signer->extra_names);
    for (struct span name; span_token(&extra, "+", &name);) {
        if (!canon_names_have(buf_span(&job->names), name)) {
            buf_add(&job->names, name);
            buf_byte(&job->names, '+');
        }
    }
    buf_add(&job->names, SIGNATURE_NAME);
}

static bool collect_taken_names(struct job *job, rpslsig_error *err)
{
    const struct rpsl *rpsl = &job->rpsl;
    bool done = true;
    if (rpsl->signature_count >= MAX_SIGNATURES)
        return fail(err, RPSLSIG_LIMIT_EXCEEDED,
                    "the object already has the limit of %d signatures; use --replace", MAX_SIGNATURES);
    for (size_t i = 0; done && (i = rpsl_find(rpsl, SIGNATURE_NAME, i)) < rpsl->count; i++) {
        struct signature_fields fields = {0};
        done = signature_parse(&fields, rpsl, i, err) || !error_is_abort(err);
        buf_add(&job->taken_names, fields.names);
        buf_byte(&job->taken_names, '+');
        buf_free(&fields.text);
    }
    return done && buf_ok(&job->taken_names, err);
}

static bool check_ascii(const struct rpsl *rpsl, size_t i, rpslsig_error *err)
{
    struct buf foreign = {0};
    bool is_foreign = rpsl_describe_foreign(rpsl, i, &foreign);
    if (is_foreign)
        error_set(err, RPSLSIG_MALFORMED_OBJECT, "%s; registries transcode such text, so write it in ASCII",
                  buf_text(&foreign));
    buf_free(&foreign);
    return !is_foreign;
}

static bool copy_respelled(struct job *job, size_t i, struct span typed, struct span stored, struct buf *out,
                           rpslsig_error *err)
{
    const struct rpsl *rpsl = &job->rpsl;
    struct span name = rpsl_name(rpsl, i);
    rpslsig_error note;
    if (canon_names_have(buf_span(&job->taken_names), name)) {
        buf_add(out, rpsl_raw(rpsl, i));
        error_set(&note, 0,
                  "kept %.*s \"%.*s\", which is already signed, though registries store \"%.*s\"; "
                  "--replace respells it",
                  QUOTED(name), QUOTED(typed), QUOTED(stored));
    } else {
        respell_replace(out, rpsl, i, stored);
        error_set(&note, 0, "respelled %.*s \"%.*s\" as \"%.*s\", the form that registries store",
                  QUOTED(name), QUOTED(typed), QUOTED(stored));
    }
    return job->result->notes.count == MAX_NOTES ||
           add_note(job->result, rpsl_line_at(rpsl, name.data), &note, err);
}

static bool copy_signed(struct job *job, size_t i, struct buf *out, rpslsig_error *err)
{
    struct buf typed = {0};
    struct buf stored = {0};
    if (!job->signer->is_verbatim) {
        rpsl_value(&job->rpsl, i, &typed);
        respell_value(&stored, &job->rpsl, i, buf_span(&typed));
    }
    bool done = check_ascii(&job->rpsl, i, err) && buf_ok(&typed, err) && buf_ok(&stored, err);
    if (done && span_equal(buf_span(&typed), buf_span(&stored)))
        buf_add(out, rpsl_raw(&job->rpsl, i));
    else if (done)
        done = copy_respelled(job, i, buf_span(&typed), buf_span(&stored), out, err);
    buf_free(&typed);
    buf_free(&stored);
    return done;
}

static void copy_comment_lines(const struct rpsl *rpsl, size_t i, struct buf *out)
{
    for (struct span rest = rpsl_raw(rpsl, i); rest.len;) {
        size_t size = first_line(rest, rpsl->object->style).size;
        if (rest.data[0] == '#')
            buf_add(out, span_upto(rest, size));
        rest = span_from(rest, size);
    }
}

/* The object as it will be, less its new signature. */
static bool prepare_text(struct job *job, struct buf *out, rpslsig_error *err)
{
    const struct rpsl *rpsl = &job->rpsl;
    for (size_t i = 0; i < rpsl->count; i++) {
        struct span name = rpsl_name(rpsl, i);
        bool is_signature = span_equal_nocase(name, SIGNATURE_NAME);
        if (is_signature && job->signer->replaces)
            copy_comment_lines(rpsl, i, out);
        else if (is_signature || !canon_names_have(buf_span(&job->names), name))
            buf_add(out, rpsl_raw(rpsl, i));
        else if (!copy_signed(job, i, out, err))
            return false;
    }
    if (!buf_ok(out, err))
        return false;
    if (span_ends(buf_span(out), SPAN("\r")) && rpsl->object->style == LINES_LF)
        buf_byte(out, '\n');
    else if (!span_ends(buf_span(out), SPAN("\r")) && !span_ends(buf_span(out), SPAN("\n")))
        buf_str(out, rpsl->object->newline);
    if (out->len + job->names.len + SIGNATURE_ROOM > MAX_OBJECT_BYTES)
        return fail(err, RPSLSIG_LIMIT_EXCEEDED,
                    "with a signature, the object would pass the limit of %zu MiB", MAX_OBJECT_BYTES / MIB);
    return buf_ok(out, err);
}

static bool check_coverage(struct job *job, const char *holder, const struct resources *held,
                           rpslsig_error *err)
{
    const struct rpsl *rpsl = &job->rpsl;
    unsigned covers = key_coverage(rpsl, held);
    rpslsig_error note;
    if (covers & COVERS_RESOURCE)
        return true;
    if (!job->signer->ca && (held->sets[rpsl->key.resource.family].inherits ||
                             (rpsl->class->has_origin && held->sets[FAMILY_AS].inherits)))
        error_set(&note, 0,
                  "%s inherits its resources, so only rpsl-verify can tell whether it covers the key",
                  holder);
    else if (covers)
        error_set(&note, 0,
                  "%s covers only the origin; by default, verifiers also need the prefix holder's signature",
                  holder);
    else
        return key_fail_uncovered(rpsl, holder, held, err);
    return add_note(job->result, rpsl->object->line, &note, err);
}

static bool append_signature(const struct job *job, struct rsa_key *key, const char *url, struct buf *text,
                             rpslsig_error *err)
{
    const rpslsig_signer *signer = job->signer;
    struct signature_fields fields = {.url = span_str(url),
                                      .names = buf_span(&job->names),
                                      .time = signer->time,
                                      .expires = signer->expires};
    struct buf data = {0};
    struct rpsl prepared = {0};
    uint8_t bytes[RSA_BYTES];
    signature_write_signed_part(&fields.text, &fields);
    rpslsig_object *object = rpsl_object_like(job->rpsl.object, buf_span(text), err);
    bool done = object && buf_ok(&fields.text, err) && rpsl_parse(&prepared, object, err);
    if (done)
        canon_signed_bytes(&data, &prepared, fields.names, buf_span(&fields.text));
    done = done && buf_ok(&data, err) && rsa_sign(key, buf_span(&data), bytes, err);
    if (done)
        signature_write(text, buf_span(&fields.text), span_of(bytes, sizeof bytes), object->newline);
    rpsl_free(&prepared);
    rpslsig_object_free(object);
    buf_free(&fields.text);
    buf_free(&data);
    return done && buf_ok(text, err);
}

/* The class that holds the key's own resource; of several, one that holds the origin too. */
static const struct ca *choose_class(const struct job *job)
{
    static const int ranks[] = {
        [COVERS_ORIGIN] = 1, [COVERS_RESOURCE] = 2, [COVERS_RESOURCE | COVERS_ORIGIN] = 3};
    const struct ca_group *group = &job->signer->ca->group;
    const struct ca *best = NULL;
    int best_rank = 0;
    for (size_t i = 0; i < group->count; i++) {
        const struct ca *ca = group->members[i];
        int rank = one_time_can_use(ca, job->signer->time)
                       ? ranks[key_coverage(&job->rpsl, &ca->cert->resources)]
                       : 0;
        if (rank > best_rank) {
            best = ca;
            best_rank = rank;
        }
    }
    return best;
}

static bool sign_with_one_time_key(const struct job *job, const struct ca *ca, struct buf *text,
                                   rpslsig_error *err)
{
    const rpslsig_signer *signer = job->signer;
    const struct rpsl *rpsl = &job->rpsl;
    unsigned covers = key_coverage(rpsl, &ca->cert->resources);
    struct resources resources = {0};
    char *url = NULL;
    struct buf label = {0};
    buf_printf(&label, "%.*s ", QUOTED(rpsl->class->name));
    rpsl_key_write(&label, rpsl);
    struct order order = {.kind = RECORD_SIGNER,
                          .key = rsa_generate(err),
                          .resources = &resources,
                          .label = buf_text(&label),
                          .start = signer->time,
                          .end = signer->expires};
    bool done = order.key && buf_ok(&label, err) &&
                (!(covers & COVERS_RESOURCE) || resources_add(&resources, rpsl->key.resource, err)) &&
                (!(covers & COVERS_ORIGIN) || resources_add(&resources, rpsl->key.origin, err)) &&
                (url = one_time_issue(signer->ca, ca, &order, err)) &&
                append_signature(job, order.key, url, text, err);
    rsa_free(order.key);
    free(url);
    resources_free(&resources);
    buf_free(&label);
    return done;
}

static bool sign(struct job *job, struct buf *text, rpslsig_error *err)
{
    const rpslsig_signer *signer = job->signer;
    choose_names(job);
    if (!buf_ok(&job->names, err) || (!signer->replaces && !collect_taken_names(job, err)) ||
        !advise_on_signing(job->signer, &job->rpsl, (struct advisee){take_advice, job->result}, err) ||
        !prepare_text(job, text, err))
        return false;
    if (signer->ca) {
        const struct ca *ca = choose_class(job);
        if (!ca)
            return key_fail_uncovered(&job->rpsl,
                                      signer->ca->group.count > 1 ? "the CA, in any one class," : "the CA",
                                      &signer->ca->resources, err);
        return check_coverage(job, "the CA", &ca->cert->resources, err) &&
               sign_with_one_time_key(job, ca, text, err);
    }
    return check_coverage(job, "the certificate", &signer->cert->resources, err) &&
           append_signature(job, signer->key, signer->url, text, err);
}

static bool record_refusal(struct job *job, rpslsig_error *err)
{
    rpslsig_signed *result = job->result;
    struct buf label = {0};
    rpslsig_error note;
    buf_lower(&label, span_upto(job->rpsl.class_name, MAX_NAME_BYTES));
    buf_str(&label, label.len ? " " : "");
    struct buf key = {0};
    rpsl_key_label(&key, &job->rpsl);
    route_key_write_spaced(&label, buf_span(&key));
    buf_free(&key);
    error_set(&note, 0, "%s%snot signed: %s", buf_text(&label), label.len ? ": " : "", err->message);
    buf_free(&label);
    result->status = RPSLSIG_INVALID;
    result->reason = err->reason;
    names_free(&result->notes);
    return add_note(result, job->rpsl.object->line, &note, err);
}

static bool process(rpslsig_signer *signer, const rpslsig_object *object, rpslsig_signed *result,
                    rpslsig_error *err)
{
    struct job job = {.signer = signer, .result = result};
    struct buf text = {0};
    bool done = rpsl_parse(&job.rpsl, object, err) &&
                advise_on_filtering(&job.rpsl, (struct advisee){take_advice, result}, err) &&
                (!job.rpsl.class || sign(&job, &text, err));
    result->status = job.rpsl.class ? RPSLSIG_VALID : RPSLSIG_SKIPPED;
    done = done || (error_is_verdict(err) && record_refusal(&job, err));
    struct span outcome =
        result->status == RPSLSIG_VALID ? buf_span(&text) : span_of(object->text, object->size);
    if (object->encoding == ENCODING_BYTES)
        buf_add(&result->text, outcome);
    else
        utf16_encode(object->encoding, outcome, &result->text);
    rpsl_free(&job.rpsl);
    buf_free(&job.names);
    buf_free(&job.taken_names);
    buf_free(&text);
    return done && buf_ok(&result->text, err);
}

rpslsig_signed *rpslsig_sign(rpslsig_signer *signer, const rpslsig_object *object, rpslsig_error *err)
{
    rpslsig_signed *result = calloc(1, sizeof *result);
    if (!result)
        no_memory(err);
    else if (process(signer, object, result, err))
        return result;
    rpslsig_signed_free(result);
    return NULL;
}

rpslsig_status rpslsig_signed_status(const rpslsig_signed *result)
{
    return result->status;
}

rpslsig_reason rpslsig_signed_reason(const rpslsig_signed *result)
{
    return result->reason;
}

const char *rpslsig_signed_text(const rpslsig_signed *result, size_t *size)
{
    *size = result->text.len;
    return (const char *)buf_span(&result->text).data;
}

const char *rpslsig_signed_note(const rpslsig_signed *result, size_t index, uint64_t *line)
{
    if (index >= result->notes.count)
        return NULL;
    *line = result->note_lines[index];
    return result->notes.items[index];
}

void rpslsig_signed_free(rpslsig_signed *result)
{
    if (!result)
        return;
    buf_free(&result->text);
    names_free(&result->notes);
    free(result);
}
