/* Reading a PKCS #10 request. The CA decides all but the key, the resources and a CA's own URLs. */
#ifndef RPKI_REQUEST_H
#define RPKI_REQUEST_H

#include "rpki/cert.h"

/* Checks its signature, and gives its key, resources, basic constraints and SIA as a certificate's. */
struct cert *request_decode(struct span der, rpslsig_error *err);

#endif
