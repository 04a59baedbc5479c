#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/cli.h"
#include "common/pipeline.h"
#include "common/progress.h"
#include "common/submit.h"
#include "common/summary.h"

static const char help[] =
    "Usage: rpsl-verify [OPTION]... [FILE]...\n"
    "Check the RFC 7909 signatures in objects, whois answers or dumps (plain or .gz).\n"
    "  Example:  whois -h whois.example.net 192.0.2.0/24 | rpsl-verify --tal lab.tal\n"
    "Trust:   --tal FILE|DIR (default /etc/tals, /etc/rpki), --ta FILE, --eta FILE\n"
    "         --pin FILE      use this signing certificate, and check no chain\n"
    "         --at TIME, --strict, --no-manifests\n"
    "Sources: --repo DIR      a mirror or a validator's cache, tried first\n"
    "         --offline, --allow-private, --timeout 30, --refresh 10m, --proxy URL\n"
    "         --tls-ca FILE|DIR, --cache DIR (~/.cache/rpslsig), --cache-size 256M\n"
    "Policy:  --coverage prefix|both|either (default prefix), --require-attrs A,B\n"
    "         --allow-unsigned, --expires-within 30d\n"
    "Output:  --json          one JSON object a line\n"
    "         --explain       each step of the check\n"
    "         --filter        only the valid objects, byte for byte\n"
    "         --summary       only counts, by class, status and reason\n"
    "         --canonical     only the signed bytes; checks nothing\n"
    "Hook:    --submission --previous FILE --mode audit|verify|require --deadline 20\n"
    "Also:    --jobs N (default: all cores), --config FILE, --version, --help\n"
    "Exit: 0 valid, 1 invalid or unsigned, 2 usage or I/O, 3 could not be checked.\n";

static const char *const options[] = {
    TRUST_OPTIONS, "pin=",   "coverage=", "require-attrs=", "allow-unsigned", "expires-within=", "json",
    "explain",     "filter", "summary",   "canonical",      "submission",     "previous=",       "mode=",
    "deadline=",   "jobs=",  NULL,
};

enum view {
    VIEW_LINES,
    VIEW_EXPLAIN,
    VIEW_FILTER,
    VIEW_SUMMARY,
    VIEW_CANONICAL,
    VIEW_SUBMISSION,
    VIEW_COUNT
};

static const char *const view_keys[VIEW_COUNT] = {NULL,      "explain",   "filter",
                                                  "summary", "canonical", "submission"};

struct run {
    rpslsig_verifier *verifier;
    enum view view;
    unsigned format_flags;
    bool allows_unsigned;
    bool uses_colour;
    struct summary summary;
};

static void count(const struct run *run, struct sink *sink, rpslsig_status status)
{
    sink->objects++;
    sink->signable += status != RPSLSIG_SKIPPED;
    if (status != RPSLSIG_UNSIGNED || !run->allows_unsigned)
        sink->exit_code = worse_exit_code(sink->exit_code, exit_code_of(status));
}

static bool print_canonical(const struct task *task, rpslsig_object *object, unsigned flags,
                            struct sink *sink, rpslsig_error *err)
{
    (void)flags;
    const struct run *run = task->context;
    rpslsig_status status = RPSLSIG_VALID;
    size_t size;
    char *bytes = rpslsig_object_canonical(object, &size, &status, err);
    if (!bytes && err->reason >= RPSLSIG_USAGE)
        return false;
    if (bytes)
        bytes_add(&sink->results, bytes, size);
    if (!bytes || (status == RPSLSIG_UNSIGNED && !run->allows_unsigned))
        sink_take_message(sink, cli_message("%s:%" PRIu64 ": %s", task->file, rpslsig_object_line(object),
                                            bytes ? "no signature attribute" : err->message));
    count(run, sink, bytes ? status : RPSLSIG_INVALID);
    rpslsig_free(bytes);
    return true;
}

static void print_object(struct bytes *out, const rpslsig_object *object)
{
    size_t size;
    const char *text = rpslsig_object_text(object, &size);
    const char *newline = rpslsig_object_newline(object);
    bytes_add(out, text, size);
    if (text[size - 1] == '\r' && newline[strlen(newline) - 1] == '\n')
        bytes_add_text(out, "\n");
    else if (text[size - 1] != '\r' && text[size - 1] != '\n')
        bytes_add_text(out, newline);
    bytes_add_text(out, newline);
}

static bool print_line(const struct task *task, const rpslsig_verdict *verdict, struct sink *sink,
                       rpslsig_error *err)
{
    static const char *const colours[] = {[RPSLSIG_VALID] = "\033[32m",
                                          [RPSLSIG_SKIPPED] = "\033[2m",
                                          [RPSLSIG_UNSIGNED] = "",
                                          [RPSLSIG_INVALID] = "\033[31m",
                                          [RPSLSIG_UNVERIFIABLE] = "\033[33m"};
    const struct run *run = task->context;
    char *line = rpslsig_verdict_format(verdict, task->file, run->format_flags, err);
    if (!line)
        return false;
    size_t len = strlen(line) - 1;
    if (run->view == VIEW_FILTER) {
        sink_take_message(sink, cli_message("%.*s", (int)len, line));
    } else if (run->uses_colour) {
        bytes_add_text(&sink->results, colours[rpslsig_verdict_status(verdict)]);
        bytes_add(&sink->results, line, len);
        bytes_add_text(&sink->results, "\033[0m\n");
    } else {
        bytes_add(&sink->results, line, len + 1);
    }
    rpslsig_free(line);
    return true;
}

static bool print_steps(const rpslsig_verdict *verdict, struct sink *sink, rpslsig_error *err)
{
    char *steps = rpslsig_verdict_explain(verdict, err);
    if (!steps)
        return false;
    bytes_add_text(&sink->results, steps);
    rpslsig_free(steps);
    return true;
}

static bool verify(const struct task *task, rpslsig_object *object, unsigned flags, struct sink *sink,
                   rpslsig_error *err)
{
    const struct run *run = task->context;
    rpslsig_verdict *verdict = rpslsig_verify(run->verifier, NULL, object, flags, err);
    if (!verdict)
        return false;
    rpslsig_status status = rpslsig_verdict_status(verdict);
    bool done = true;
    count(run, sink, status);
    if (run->view == VIEW_SUMMARY)
        summary_encode(&sink->results, verdict);
    else if (run->view == VIEW_FILTER && status == RPSLSIG_VALID)
        print_object(&sink->results, object);
    else if (run->view != VIEW_FILTER || rpslsig_verdict_reason(verdict))
        done = print_line(task, verdict, sink, err) &&
               (run->view != VIEW_EXPLAIN || print_steps(verdict, sink, err));
    rpslsig_verdict_free(verdict);
    return done;
}

static struct sink verify_file(struct run *run, const char *path, unsigned jobs)
{
    rpslsig_error err;
    struct sink total = {.exit_code = EXIT_TROUBLE};
    struct task task = {.file = path,
                        .fd = cli_open(path),
                        .jobs = jobs,
                        .destination = {stdout, "standard output", NULL, NULL},
                        .work = run->view == VIEW_CANONICAL ? print_canonical : verify,
                        .context = run};
    if (task.fd < 0)
        return total;
    if (run->view == VIEW_SUMMARY)
        task.destination = (struct destination){.consume = summary_consume, .context = &run->summary};
    task.reader = rpslsig_reader_from_fd(task.fd, 0, &err);
    if (task.reader)
        total = pipeline_run(&task);
    else
        cli_fail(&err);
    rpslsig_reader_free(task.reader);
    cli_close(task.fd);
    return total;
}

static int verify_files(struct run *run, const struct invocation *invocation)
{
    int code = EXIT_SUCCESS;
    uint64_t signable = 0;
    for (int i = 0; i < cli_input_count(invocation) && !ferror(stdout); i++) {
        const char *path = cli_input(invocation, i);
        struct sink total = verify_file(run, path, cli_jobs(invocation->config));
        if (!total.signable && total.exit_code != EXIT_TROUBLE)
            cli_say("%s: " NO_SIGNABLE_OBJECT, path);
        code = worse_exit_code(code, total.exit_code);
        signable += total.signable;
    }
    /* Counts of part of the input would pass for those of all of it. */
    if (run->view == VIEW_SUMMARY && code != EXIT_TROUBLE)
        summary_print(&run->summary, run->format_flags & RPSLSIG_JSON);
    return signable ? code : worse_exit_code(code, EXIT_REFUSED);
}

static bool choose_view(const rpslsig_config *config, struct run *run)
{
    for (enum view view = VIEW_LINES + 1; view < VIEW_COUNT; view++) {
        if (!rpslsig_config_flag(config, view_keys[view]))
            continue;
        bool has_json = view == VIEW_SUMMARY || view == VIEW_SUBMISSION;
        if (run->view != VIEW_LINES || (run->format_flags && !has_json)) {
            cli_say("--%s does not go with --%s", view_keys[view],
                    run->view != VIEW_LINES ? view_keys[run->view] : "json");
            return false;
        }
        run->view = view;
    }
    if (run->view != VIEW_SUBMISSION &&
        (rpslsig_config_was_set(config, "previous") || rpslsig_config_was_set(config, "mode") ||
         rpslsig_config_was_set(config, "deadline"))) {
        cli_say("--previous, --mode and --deadline go with --submission");
        return false;
    }
    return true;
}

static int run_command(const struct invocation *invocation, struct run *run)
{
    const rpslsig_config *config = invocation->config;
    const char *no_colour = getenv("NO_COLOR");
    rpslsig_error err;
    run->format_flags = rpslsig_config_flag(config, "json") ? RPSLSIG_JSON : 0;
    run->allows_unsigned = rpslsig_config_flag(config, "allow-unsigned");
    run->uses_colour = !run->format_flags && is_smart_terminal(STDOUT_FILENO) && !(no_colour && *no_colour);
    if (!choose_view(config, run))
        return EXIT_TROUBLE;
    if (run->view == VIEW_CANONICAL)
        return verify_files(run, invocation);
    run->verifier = rpslsig_verifier_new(config, &err);
    if (!run->verifier)
        return cli_fail(&err);
    return run->view == VIEW_SUBMISSION ? decide_submission(invocation, run->verifier)
                                        : verify_files(run, invocation);
}

int main(int argc, char **argv)
{
    static struct run run;
    cli_start("rpsl-verify");
    struct invocation invocation = cli_parse(&(struct command){help, options}, argc, argv);
    int code = run_command(&invocation, &run);
    rpslsig_verifier_free(run.verifier);
    rpslsig_config_free(invocation.config);
    return cli_finish(code);
}
