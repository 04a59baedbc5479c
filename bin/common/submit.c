#include "submit.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "sink.h"

/* Past the limit on one object, even in UTF-16. */
#define MAX_BYTES ((size_t)65 << 20)

static int set_from_file(rpslsig_submission *submission, rpslsig_submission_part part, const char *path)
{
    struct bytes text = {0};
    char block[65536];
    ssize_t got = 1;
    int fd = cli_open(path);
    if (fd < 0)
        return EXIT_TROUBLE;
    while (text.size <= MAX_BYTES &&
           ((got = read(fd, block, sizeof block)) > 0 || (got < 0 && errno == EINTR)))
        bytes_add(&text, block, got > 0 ? (size_t)got : 0);
    rpslsig_error err;
    int code = EXIT_SUCCESS;
    if (got < 0) {
        code = cli_fail_errno(path);
    } else if (got > 0) {
        cli_say("%s: the submission is larger than the limit of 32 MiB for one object", path);
        code = EXIT_REFUSED;
    } else if (!rpslsig_submission_set(submission, part, text.data, text.size, &err)) {
        code = cli_fail(&err);
    }
    cli_close(fd);
    bytes_free(&text);
    return code;
}

static int decide(const rpslsig_submission *submission, rpslsig_verifier *verifier, unsigned flags)
{
    rpslsig_error err;
    rpslsig_decision decision;
    char *report = rpslsig_submission_decide(submission, verifier, NULL, flags, &decision, &err);
    if (!report)
        return cli_fail(&err);
    (void)fputs(report, stdout);
    rpslsig_free(report);
    return decision == RPSLSIG_ACCEPT   ? EXIT_SUCCESS
           : decision == RPSLSIG_REFUSE ? EXIT_REFUSED
                                        : EXIT_UNVERIFIABLE;
}

int decide_submission(const struct invocation *invocation, rpslsig_verifier *verifier)
{
    const char *previous = rpslsig_config_get(invocation->config, "previous");
    rpslsig_error err;
    if (invocation->file_count > 1) {
        cli_say("--submission decides one object, so it takes one file");
        return EXIT_TROUBLE;
    }
    rpslsig_submission *submission = rpslsig_submission_new(&err);
    if (!submission)
        return cli_fail(&err);
    int code = set_from_file(submission, RPSLSIG_SUBMISSION_TEXT, cli_input(invocation, 0));
    if (code == EXIT_SUCCESS && previous)
        code = set_from_file(submission, RPSLSIG_SUBMISSION_PREVIOUS, previous);
    if (code == EXIT_SUCCESS)
        code =
            decide(submission, verifier, rpslsig_config_flag(invocation->config, "json") ? RPSLSIG_JSON : 0);
    rpslsig_submission_free(submission);
    return code;
}
