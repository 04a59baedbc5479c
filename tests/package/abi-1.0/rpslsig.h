/*
 * librpslsig: sign and verify RPSL objects with RPKI certificates (RFC 7909).
 *
 * The library never prints and never exits. A function that can fail returns false or NULL and fills in its
 * last argument. Verifiers, signers, batches and objects may be shared between threads; every other
 * handle belongs to one thread at a time. A `const char *` result belongs to the handle it came from, and a
 * `char *` result is released with rpslsig_free(). Every *_free() function takes NULL.
 */
#ifndef RPSLSIG_H
#define RPSLSIG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#pragma GCC visibility push(default)
#endif

#define RPSLSIG_VERSION "1.0.0"

/* Statuses, reasons and errors */

typedef enum {
    RPSLSIG_VALID = 1,
    RPSLSIG_SKIPPED = 2,
    RPSLSIG_UNSIGNED = 3,
    RPSLSIG_INVALID = 4,
    RPSLSIG_UNVERIFIABLE = 5,
} rpslsig_status;

typedef enum {
    RPSLSIG_NO_REASON = 0,
    /* Why something is invalid. */
    RPSLSIG_MALFORMED_OBJECT = 1,
    RPSLSIG_MALFORMED_SIGNATURE = 2,
    RPSLSIG_UNSUPPORTED = 3,
    RPSLSIG_MISSING_ATTRIBUTE = 4,
    RPSLSIG_BAD_SIGNATURE = 5,
    RPSLSIG_NOT_YET_VALID = 6,
    RPSLSIG_EXPIRED = 7,
    RPSLSIG_NOT_COVERED = 8,
    RPSLSIG_BAD_CERTIFICATE = 9,
    RPSLSIG_OVERCLAIM = 10,
    RPSLSIG_REVOKED = 11,
    RPSLSIG_UNLISTED = 12,
    RPSLSIG_UNTRUSTED = 13,
    RPSLSIG_URL_REFUSED = 14,
    RPSLSIG_LIMIT_EXCEEDED = 15,
    /* Why something is unverifiable. */
    RPSLSIG_FETCH_FAILED = 32,
    RPSLSIG_STALE = 33,
    RPSLSIG_BAD_REPOSITORY = 34,
    /* Why a call failed. These never stand in a verdict. */
    RPSLSIG_USAGE = 64,
    RPSLSIG_IO = 65,
    RPSLSIG_NO_MEMORY = 66,
    RPSLSIG_WOULD_WAIT = 67,
} rpslsig_reason;

/* Like every message of the library, this one is valid UTF-8 with no control characters. */
typedef struct {
    rpslsig_reason reason;
    char message[1024];
} rpslsig_error;

/* Flags. Each function says which it takes. */
#define RPSLSIG_NO_WAIT 0x1U   /* fail with RPSLSIG_WOULD_WAIT rather than wait for input or a server */
#define RPSLSIG_KEEP_GAPS 0x2U /* also return the text between objects */
#define RPSLSIG_AS_UTF8 0x4U   /* forget that the input was UTF-16, so that signed text comes out in UTF-8 */
#define RPSLSIG_JSON 0x8U      /* one line of JSON instead of text */

const char *rpslsig_version(void);
/* The library that does RSA and SHA-256, with its version. */
const char *rpslsig_crypto_name(void);
const char *rpslsig_status_name(rpslsig_status status);
/* NULL for RPSLSIG_NO_REASON. */
const char *rpslsig_reason_name(rpslsig_reason reason);
/* `text` made safe for a terminal or a log. NULL when memory runs out. */
char *rpslsig_escape(const char *text);
void rpslsig_free(void *memory);

/* Configuration: the keys of rpslsig.conf(5). Handles made from one do not keep it. */

typedef struct rpslsig_config rpslsig_config;

/* May be called from any thread that uses a handle made from the configuration. */
typedef void rpslsig_warning_fn(void *context, const char *message);
/* Writes a NUL-terminated passphrase for the key at `path`, which is about to be created if `is_new`. */
typedef bool rpslsig_passphrase_fn(void *context, const char *path, bool is_new, char *out, size_t size);

rpslsig_config *rpslsig_config_new(rpslsig_error *err);
/* Reads `path`; or with NULL the first of $RPSLSIG_CONFIG, the user's file and the system's, if any. */
bool rpslsig_config_load(rpslsig_config *config, const char *path, rpslsig_error *err);
/* The file that was read, or NULL. */
const char *rpslsig_config_path(const rpslsig_config *config);
/* Overrides the file, whether that is loaded before or after. Repeatable keys add up. */
bool rpslsig_config_set(rpslsig_config *config, const char *key, const char *value, rpslsig_error *err);
/* NULL if unset. Of a repeatable key, the last value. */
const char *rpslsig_config_get(const rpslsig_config *config, const char *key);
bool rpslsig_config_flag(const rpslsig_config *config, const char *key);
/* A count, a size in bytes, or a duration in seconds. */
int64_t rpslsig_config_number(const rpslsig_config *config, const char *key, int64_t otherwise);
/* Whether rpslsig_config_set() gave the key, rather than the file. */
bool rpslsig_config_was_set(const rpslsig_config *config, const char *key);
void rpslsig_config_on_warning(rpslsig_config *config, rpslsig_warning_fn *warn, void *context);
void rpslsig_config_on_passphrase(rpslsig_config *config, rpslsig_passphrase_fn *ask, void *context);
void rpslsig_config_free(rpslsig_config *config);

/* Reading: single objects, whois answers, submissions and dumps, plain or gzipped. */

typedef struct rpslsig_reader rpslsig_reader;
typedef struct rpslsig_object rpslsig_object;

/* The descriptor stays the caller's. Flags: RPSLSIG_KEEP_GAPS, RPSLSIG_AS_UTF8. */
rpslsig_reader *rpslsig_reader_from_fd(int fd, unsigned flags, rpslsig_error *err);
/* `data` must outlive the reader. */
rpslsig_reader *rpslsig_reader_from_memory(const void *data, size_t size, unsigned flags, rpslsig_error *err);
/* Sets *object to NULL at the end of input. A malformed object is no failure here. Flags: RPSLSIG_NO_WAIT. */
bool rpslsig_reader_next(rpslsig_reader *reader, unsigned flags, rpslsig_object **object, rpslsig_error *err);
/* Bytes taken from the input so far, before any decompression. */
uint64_t rpslsig_reader_position(const rpslsig_reader *reader);
/* Known once something has been read. */
bool rpslsig_reader_is_compressed(const rpslsig_reader *reader);
void rpslsig_reader_free(rpslsig_reader *reader);

/* The text as it was read, UTF-16 turned into UTF-8. Not NUL-terminated. */
const char *rpslsig_object_text(const rpslsig_object *object, size_t *size);
/* The object's own line ending: "\n", "\r\n" or "\r". */
const char *rpslsig_object_newline(const rpslsig_object *object);
uint64_t rpslsig_object_line(const rpslsig_object *object);
/* The bytes that each of the object's signatures signs, one after another. Checks nothing. Empty, and with
 * *status RPSLSIG_SKIPPED or RPSLSIG_UNSIGNED, if there are none; *status is otherwise left alone. */
char *rpslsig_object_canonical(const rpslsig_object *object, size_t *size, rpslsig_status *status,
                               rpslsig_error *err);
void rpslsig_object_free(rpslsig_object *object);

/* Verifying */

typedef struct rpslsig_verifier rpslsig_verifier;
typedef struct rpslsig_batch rpslsig_batch;
typedef struct rpslsig_verdict rpslsig_verdict;
typedef struct rpslsig_signature rpslsig_signature;

/* A verifier does not survive fork(): make one in each process. */
rpslsig_verifier *rpslsig_verifier_new(const rpslsig_config *config, rpslsig_error *err);
/* Modes, anchors and sources, a line each. Fails if the verifier trusts nothing. */
char *rpslsig_verifier_describe(const rpslsig_verifier *verifier, rpslsig_error *err);
void rpslsig_verifier_free(rpslsig_verifier *verifier);

/* One request's worth of work in a long-running process: all its fetching ends at the configured `deadline`,
 * and failures from before it began are tried again. */
rpslsig_batch *rpslsig_batch_new(const rpslsig_verifier *verifier, rpslsig_error *err);
void rpslsig_batch_free(rpslsig_batch *batch);

/* A bad object gives a verdict, not a failure. `batch` may be NULL. Flags: RPSLSIG_NO_WAIT, whose error
 * message is the server that the object waits for. */
rpslsig_verdict *rpslsig_verify(rpslsig_verifier *verifier, const rpslsig_batch *batch,
                                rpslsig_object *object, unsigned flags, rpslsig_error *err);

rpslsig_status rpslsig_verdict_status(const rpslsig_verdict *verdict);
rpslsig_reason rpslsig_verdict_reason(const rpslsig_verdict *verdict);
const char *rpslsig_verdict_message(const rpslsig_verdict *verdict);
/* Class and key are empty where the text has none. */
const char *rpslsig_verdict_class(const rpslsig_verdict *verdict);
const char *rpslsig_verdict_key(const rpslsig_verdict *verdict);
size_t rpslsig_verdict_signature_count(const rpslsig_verdict *verdict);
const rpslsig_signature *rpslsig_verdict_signature(const rpslsig_verdict *verdict, size_t index);
/* What rpsl-verify prints for the object: its line, or with RPSLSIG_JSON its line of JSON. */
char *rpslsig_verdict_format(const rpslsig_verdict *verdict, const char *file, unsigned flags,
                             rpslsig_error *err);
/* Each step of the check, on indented lines. */
char *rpslsig_verdict_explain(const rpslsig_verdict *verdict, rpslsig_error *err);
void rpslsig_verdict_free(rpslsig_verdict *verdict);

rpslsig_status rpslsig_signature_status(const rpslsig_signature *signature);
rpslsig_reason rpslsig_signature_reason(const rpslsig_signature *signature);
/* Empty for a valid signature. */
const char *rpslsig_signature_message(const rpslsig_signature *signature);
/* NULL if the signature is too malformed to have one. */
const char *rpslsig_signature_url(const rpslsig_signature *signature);
/* NULL unless a chain validated: a pinned certificate has no anchor. */
const char *rpslsig_signature_anchor(const rpslsig_signature *signature);
/* Seconds since 1970. False if the certificate's dates are not known. */
bool rpslsig_signature_window(const rpslsig_signature *signature, int64_t *not_before, int64_t *not_after);

/* Deciding a submission to a registry */

typedef struct rpslsig_submission rpslsig_submission;

typedef enum {
    RPSLSIG_ACCEPT = 1,
    RPSLSIG_REFUSE = 2,
    RPSLSIG_TRY_LATER = 3,
} rpslsig_decision;

typedef enum {
    RPSLSIG_SUBMISSION_TEXT = 0,     /* what will be stored; the only part that is required */
    RPSLSIG_SUBMISSION_PREVIOUS = 1, /* the version that it replaces */
    RPSLSIG_SUBMISSION_AS_TYPED = 2, /* what was sent, if the server respells it */
    RPSLSIG_SUBMISSION_SOURCE = 3,   /* chooses the mode; by default the object's `source:` does */
    /* How the server parsed the text. A server that gives these handles deletions itself, so that a
     * `delete:` attribute then means nothing. */
    RPSLSIG_SUBMISSION_CLASS = 4,
    RPSLSIG_SUBMISSION_KEY = 5,
} rpslsig_submission_part;

rpslsig_submission *rpslsig_submission_new(rpslsig_error *err);
bool rpslsig_submission_set(rpslsig_submission *submission, rpslsig_submission_part part, const void *data,
                            size_t size, rpslsig_error *err);
/* Returns the report for the submitter, as lines of text, or with RPSLSIG_JSON as one line of JSON.
 * With a NULL `batch`, the submission is a batch of its own. */
char *rpslsig_submission_decide(const rpslsig_submission *submission, rpslsig_verifier *verifier,
                                const rpslsig_batch *batch, unsigned flags, rpslsig_decision *decision,
                                rpslsig_error *err);
void rpslsig_submission_free(rpslsig_submission *submission);

/* Signing */

typedef struct rpslsig_signer rpslsig_signer;
typedef struct rpslsig_signed rpslsig_signed;

rpslsig_signer *rpslsig_signer_new(const rpslsig_config *config, rpslsig_error *err);
void rpslsig_signer_free(rpslsig_signer *signer);

/* Takes gaps and other classes too, and passes them through. A refusal gives a result, not a failure. */
rpslsig_signed *rpslsig_sign(rpslsig_signer *signer, const rpslsig_object *object, rpslsig_error *err);
/* RPSLSIG_VALID if signed, RPSLSIG_SKIPPED if passed through, RPSLSIG_INVALID if refused. */
rpslsig_status rpslsig_signed_status(const rpslsig_signed *result);
rpslsig_reason rpslsig_signed_reason(const rpslsig_signed *result);
/* In the input's encoding, and unchanged unless signed. Not NUL-terminated. */
const char *rpslsig_signed_text(const rpslsig_signed *result, size_t *size);
/* The refusal, or what was respelled and what may not survive a registry. NULL past the last. */
const char *rpslsig_signed_note(const rpslsig_signed *result, size_t index, uint64_t *line);
void rpslsig_signed_free(rpslsig_signed *result);

/* RPKI files: .cer, .crl, .mft, .roa and .rta */

/* Validates one up to a trust anchor, and returns the line that rpsl-pki check prints. A CRL needs the file
 * of its `issuer`; otherwise that is NULL. Flags: RPSLSIG_JSON. */
char *rpslsig_pki_check(rpslsig_verifier *verifier, const char *path, const char *issuer, unsigned flags,
                        rpslsig_status *status, rpslsig_error *err);
/* Decodes one, and validates nothing. In both functions "-" is standard input. Flags: RPSLSIG_JSON. */
char *rpslsig_pki_show(const char *path, unsigned flags, rpslsig_error *err);

/*
 * Issuing. Each function is a command of rpsl-pki(1), takes that command's options as keys given with
 * rpslsig_config_set(), and returns what the command prints. Only `ca`, `passphrase-file` and `json` are
 * also taken from a configuration file.
 */

char *rpslsig_ca_init(const rpslsig_config *options, rpslsig_error *err);
char *rpslsig_ca_request(const rpslsig_config *options, rpslsig_error *err);
char *rpslsig_ca_issue(const rpslsig_config *options, rpslsig_error *err);
char *rpslsig_ca_renew(const rpslsig_config *options, rpslsig_error *err);
/* `which` is a certificate's serial number, URL, name or file. */
char *rpslsig_ca_revoke(const rpslsig_config *options, const char *which, rpslsig_error *err);
char *rpslsig_ca_publish(const rpslsig_config *options, rpslsig_error *err);
char *rpslsig_ca_list(const rpslsig_config *options, rpslsig_error *err);
/* Adds the key of a signable object to the `resources` and `origins` of `options`. Ignores other classes. */
bool rpslsig_config_add_object(rpslsig_config *options, const rpslsig_object *object, rpslsig_error *err);

#if defined(__GNUC__)
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
