/* What a CA under a remote parent holds, for the reports of sync and list. */
#ifndef CA_DESCRIBE_H
#define CA_DESCRIBE_H

#include "base/report.h"
#include "ca/group.h"

void describe_remote(struct report *report, const struct ca_group *group);

#endif
