/*
 * Usage: fill CA COUNT
 * Has a CA, or one class of it, issue that many signing certificates. They share a key, to save generating
 * more.
 */
#include <stdio.h>
#include <stdlib.h>

#include "ca/issue.h"

int main(int argc, char **argv)
{
    rpslsig_error err = {RPSLSIG_USAGE, "usage: fill CA COUNT"};
    uint64_t count = 0;
    rpslsig_config *config = rpslsig_config_new(&err);
    struct ca *ca = config && argc == 3 && span_to_number(span_str(argv[2]), UINT32_MAX, &count)
                        ? ca_open(argv[1], &err)
                        : NULL;
    struct rsa_key *key = ca && ca_load_key(ca, config, &err) ? rsa_generate(&err) : NULL;
    bool done = key != NULL;
    for (; done && count; count--) {
        struct order order = {
            .key = key, .resources = &ca->cert->resources, .start = clock_now(), .end = LAST_TIME};
        struct record record = {0};
        done = ca_issue(ca, &order, &record, &err);
        record_free(&record);
    }
    if (!done)
        (void)fprintf(stderr, "fill: %s\n", err.message);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
