/* Whether one local file is valid, for rpsl-pki check. */
#ifndef VALIDATE_FILE_VERDICT_H
#define VALIDATE_FILE_VERDICT_H

#include "rpki/rpki_file.h"
#include "validate/validator.h"

/* Validates the file up to an anchor, and says what it is in `summary`. `issuer` is a CRL's. */
bool rpki_file_check(const struct validator *validator, const struct attempt *attempt,
                     const struct rpki_file *file, struct cert *issuer, struct buf *summary,
                     rpslsig_error *err);

#endif
