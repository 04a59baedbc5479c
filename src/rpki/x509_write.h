/* Writing the parts that certificates, CRLs and requests have in common. */
#ifndef RPKI_X509_WRITE_H
#define RPKI_X509_WRITE_H

#include "crypto/crypto.h"
#include "der/der_write.h"

#define BASIC_CONSTRAINTS_CA SPAN("\x30\x03\x01\x01\xff")

/* The version, a random serial number and the algorithm. Writes nothing if it fails. */
bool x509_start_cert(struct buf *out, rpslsig_error *err);
/* With a NULL `common_name`, the key's identifier is the name. */
void x509_put_name(struct buf *out, const struct rsa_key *key, const char *common_name);
/* Makes what was written since `start` the value of an extension. */
void x509_wrap_extension(struct buf *out, size_t start, struct span oid, bool is_critical);
void x509_put_extension(struct buf *out, struct span oid, bool is_critical, struct span value);
void x509_put_subject_key(struct buf *out, const struct rsa_key *key);
void x509_put_authority_key(struct buf *out, const struct rsa_key *key);
/* A CRL's fields before its entries, and those after them. `issuer` is a name in DER. */
void x509_start_crl(struct buf *out, struct span issuer, int64_t this_update, int64_t next_update);
void x509_end_crl(struct buf *out, const struct rsa_key *key, uint64_t number);
/* Makes the fields in `out` the signed part of an envelope. */
bool x509_seal(struct buf *out, struct rsa_key *key, rpslsig_error *err);

#endif
