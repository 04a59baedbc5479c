/* The fields of a set-up file or a message, for rpsl-pki show. */
#ifndef PROVISION_SHOW_H
#define PROVISION_SHOW_H

#include "base/report.h"

/* XML, or XML in CMS. */
bool show_message(struct report *report, struct span bytes, rpslsig_error *err);

#endif
