/* The fields of an RPKI file, for rpsl-pki show. */
#ifndef RPKI_SHOW_H
#define RPKI_SHOW_H

#include "base/report.h"
#include "rpki/rpki_file.h"

bool show_rpki_file(struct report *report, const struct rpki_file *file, rpslsig_error *err);
void show_resources(struct report *report, const struct resources *resources);

#endif
