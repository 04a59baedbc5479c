/* A local RPKI file, for rpsl-pki check and show. */
#ifndef RPKI_RPKI_FILE_H
#define RPKI_RPKI_FILE_H

#include "validate/validator.h"

enum file_type { FILE_CERT, FILE_CRL, FILE_MANIFEST, FILE_ROA, FILE_TRUST_ANCHOR };

struct rpki_file {
    const char *path;
    enum file_type type;
    struct buf der;
};

/* Reads PEM or DER. The type is the extension's, or failing that, what the contents look like. */
bool rpki_file_read(struct rpki_file *file, const char *path, rpslsig_error *err);
/* As its extension. */
const char *rpki_file_type_name(const struct rpki_file *file);

/* Validates the file up to an anchor, and says what it is in `summary`. `issuer` is a CRL's. */
bool rpki_file_check(const struct validator *validator, const struct attempt *attempt,
                     const struct rpki_file *file, struct cert *issuer, struct buf *summary,
                     rpslsig_error *err);

#endif
