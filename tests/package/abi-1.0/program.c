/* A program of release 1.0's time: it signs with the CA `lab`, and verifies what it signed. */
#include <rpslsig.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check(condition, #condition)

/* The library fills in the caller's struct, so one that has grown would reach the guard. */
static struct {
    rpslsig_error err;
    char guard[64];
} last;

static void check(bool holds, const char *what)
{
    static const char untouched[sizeof last.guard];
    if (holds && memcmp(last.guard, untouched, sizeof untouched) == 0)
        return;
    (void)fprintf(stderr, "%s: %s\n", what, last.err.message);
    exit(1);
}

static rpslsig_object *read_object(const char *text, size_t size)
{
    rpslsig_object *object = NULL;
    rpslsig_reader *reader = rpslsig_reader_from_memory(text, size, 0, &last.err);
    CHECK(reader && rpslsig_reader_next(reader, 0, &object, &last.err) && object);
    rpslsig_reader_free(reader);
    return object;
}

static void expect(rpslsig_verifier *verifier, const char *text, rpslsig_status status, rpslsig_reason reason)
{
    rpslsig_object *object = read_object(text, strlen(text));
    rpslsig_verdict *verdict = rpslsig_verify(verifier, NULL, object, RPSLSIG_NO_WAIT, &last.err);
    CHECK(verdict && rpslsig_verdict_status(verdict) == status && rpslsig_verdict_reason(verdict) == reason);
    char *line = rpslsig_verdict_format(verdict, "-", RPSLSIG_JSON, &last.err);
    CHECK(line && line[0] == '{');
    puts(rpslsig_status_name(status));
    rpslsig_free(line);
    rpslsig_verdict_free(verdict);
    rpslsig_object_free(object);
}

static rpslsig_decision decide(rpslsig_verifier *verifier, const char *text)
{
    rpslsig_decision decision = RPSLSIG_TRY_LATER;
    rpslsig_submission *submission = rpslsig_submission_new(&last.err);
    CHECK(submission &&
          rpslsig_submission_set(submission, RPSLSIG_SUBMISSION_TEXT, text, strlen(text), &last.err));
    rpslsig_free(rpslsig_submission_decide(submission, verifier, NULL, 0, &decision, &last.err));
    rpslsig_submission_free(submission);
    return decision;
}

static void sign(const rpslsig_config *config, const char *plain, char *out, size_t room)
{
    size_t size = 0;
    rpslsig_object *object = read_object(plain, strlen(plain));
    rpslsig_signer *signer = rpslsig_signer_new(config, &last.err);
    rpslsig_signed *result = signer ? rpslsig_sign(signer, object, &last.err) : NULL;
    CHECK(result && rpslsig_signed_status(result) == RPSLSIG_VALID);
    const char *text = rpslsig_signed_text(result, &size);
    CHECK(snprintf(out, room, "%.*s", (int)size, text) == (int)size && size < room);
    rpslsig_signed_free(result);
    rpslsig_signer_free(signer);
    rpslsig_object_free(object);
}

int main(void)
{
    static const char plain[] = "aut-num: AS64496\nas-name: EXAMPLE\n";
    char text[4096];
    printf("built for %s, running with %s\n", RPSLSIG_VERSION, rpslsig_version());

    rpslsig_config *config = rpslsig_config_new(&last.err);
    CHECK(config && !rpslsig_config_set(config, "no-such-key", "1", &last.err));
    CHECK(last.err.reason == RPSLSIG_USAGE && strstr(last.err.message, "no-such-key"));
    CHECK(rpslsig_config_load(config, "config", &last.err) &&
          rpslsig_config_set(config, "ca", "lab", &last.err));
    sign(config, plain, text, sizeof text);

    rpslsig_verifier *verifier = rpslsig_verifier_new(config, &last.err);
    CHECK(verifier != NULL);
    expect(verifier, text, RPSLSIG_VALID, RPSLSIG_NO_REASON);
    CHECK(decide(verifier, text) == RPSLSIG_ACCEPT);
    text[strlen(plain) - 2] = 'X';
    expect(verifier, text, RPSLSIG_INVALID, RPSLSIG_BAD_SIGNATURE);
    CHECK(decide(verifier, text) == RPSLSIG_REFUSE);
    expect(verifier, plain, RPSLSIG_UNSIGNED, RPSLSIG_NO_REASON);
    rpslsig_verifier_free(verifier);
    rpslsig_config_free(config);
    return 0;
}
