#include "rpki/rpki_file.h"

#include <unistd.h>

#include "base/file.h"
#include "der/pem.h"
#include "rpki/oid.h"

static const char *const extensions[] = {
    [FILE_CERT] = ".cer", [FILE_CRL] = ".crl",          [FILE_MANIFEST] = ".mft",
    [FILE_ROA] = ".roa",  [FILE_TRUST_ANCHOR] = ".rta",
};

static bool starts_with_oid(struct span der, struct span oid)
{
    /* The content types come within the first few elements. */
    der = span_upto(der, 80);
    return memmem(der.data, der.len, oid.data, oid.len) != NULL;
}

static enum file_type guess_type(struct span der)
{
    struct span outer;
    struct span fields;
    if (starts_with_oid(der, SPAN(OID_MANIFEST)))
        return FILE_MANIFEST;
    if (starts_with_oid(der, SPAN(OID_TRUST_ANCHOR)))
        return FILE_TRUST_ANCHOR;
    if (starts_with_oid(der, SPAN(OID_SIGNED_DATA)))
        return FILE_ROA;
    bool is_crl = der_only(der, DER_SEQUENCE, &outer) && der_get(&outer, DER_SEQUENCE, &fields) &&
                  der_next_is(fields, DER_INTEGER);
    return is_crl ? FILE_CRL : FILE_CERT;
}

bool rpki_file_read(struct rpki_file *file, const char *path, rpslsig_error *err)
{
    *file = (struct rpki_file){.path = path};
    if (!(strcmp(path, "-") == 0 ? fd_read_all(STDIN_FILENO, path, MAX_FILE_BYTES, &file->der, err)
                                 : file_read(path, MAX_FILE_BYTES, &file->der, err)))
        return false;
    (void)pem_unwrap(&file->der, "CERTIFICATE");
    (void)pem_unwrap(&file->der, "X509 CRL");
    file->type = guess_type(buf_span(&file->der));
    for (size_t i = 0; i < COUNT(extensions); i++)
        if (span_ends(span_str(path), span_str(extensions[i])))
            file->type = (enum file_type)i;
    return buf_ok(&file->der, err);
}

const char *rpki_file_type_name(const struct rpki_file *file)
{
    return extensions[file->type] + 1;
}
