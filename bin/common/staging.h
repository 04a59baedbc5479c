/* Output files that replace their targets all at the end, or not at all. */
#ifndef COMMON_STAGING_H
#define COMMON_STAGING_H

#include <stdbool.h>
#include <stdio.h>

/* Each of these says why it fails. A signal or exit() before staging_commit() removes what was staged. */
FILE *staging_open(const char *target);
bool staging_close(FILE *file, const char *target);
bool staging_commit(void);
void staging_discard(void);

#endif
