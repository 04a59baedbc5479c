/* rpsl-pki init --remote, and connect: the exchange of set-up files (RFC 8183). */
#ifndef CA_CONNECT_H
#define CA_CONNECT_H

#include "rpslsig.h"

char *connect_init(const rpslsig_config *options, rpslsig_error *err);

#endif
