/* rpsl-verify --submission. */
#ifndef COMMON_SUBMIT_H
#define COMMON_SUBMIT_H

#include "cli.h"

/* Prints the decision, and gives the exit code. */
int decide_submission(const struct invocation *invocation, rpslsig_verifier *verifier);

#endif
