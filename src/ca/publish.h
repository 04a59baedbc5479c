/* Bringing the published tree up to date with a CA's records. */
#ifndef CA_PUBLISH_H
#define CA_PUBLISH_H

#include "base/report.h"
#include "ca/folder.h"

/* Writes a fresh CRL and manifest, and any certificate that is missing. A delegated CA gets only the latter.
 * Takes `next-update` from `options`, and adds what it did to `report` unless that is NULL. */
bool ca_publish(struct ca *ca, const rpslsig_config *options, struct report *report, rpslsig_error *err);
/* The same for a CA that the options are not about, such as a parent: it keeps its own `next-update`. */
bool ca_publish_as_usual(struct ca *ca, const rpslsig_config *options, rpslsig_error *err);

#endif
