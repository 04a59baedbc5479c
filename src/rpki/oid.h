/* Object identifiers, as the content of their DER. */
#ifndef RPKI_OID_H
#define RPKI_OID_H

#define OID_COMMON_NAME "\x55\x04\x03"
#define OID_SERIAL_NUMBER "\x55\x04\x05"

#define OID_SUBJECT_KEY_ID "\x55\x1d\x0e"
#define OID_KEY_USAGE "\x55\x1d\x0f"
#define OID_BASIC_CONSTRAINTS "\x55\x1d\x13"
#define OID_CRL_NUMBER "\x55\x1d\x14"
#define OID_DELTA_CRL "\x55\x1d\x1b"
#define OID_ISSUING_POINT "\x55\x1d\x1c"
#define OID_CRL_POINTS "\x55\x1d\x1f"
#define OID_POLICIES "\x55\x1d\x20"
#define OID_AUTHORITY_KEY_ID "\x55\x1d\x23"
#define OID_EXTENDED_KEY_USAGE "\x55\x1d\x25"

#define OID_PKIX "\x2b\x06\x01\x05\x05\x07"
#define OID_AUTHORITY_ACCESS OID_PKIX "\x01\x01"
#define OID_IP_RESOURCES OID_PKIX "\x01\x07"
#define OID_AS_RESOURCES OID_PKIX "\x01\x08"
#define OID_SUBJECT_ACCESS OID_PKIX "\x01\x0b"
#define OID_CPS_QUALIFIER OID_PKIX "\x02\x01"
#define OID_BGPSEC_ROUTER OID_PKIX "\x03\x1e"
#define OID_RPKI_POLICY OID_PKIX "\x0e\x02"
#define OID_CA_ISSUERS OID_PKIX "\x30\x02"
#define OID_CA_REPOSITORY OID_PKIX "\x30\x05"
#define OID_RPKI_MANIFEST OID_PKIX "\x30\x0a"
#define OID_SIGNED_OBJECT OID_PKIX "\x30\x0b"
#define OID_RPKI_NOTIFY OID_PKIX "\x30\x0d"

#define OID_SHA256 "\x60\x86\x48\x01\x65\x03\x04\x02\x01"
#define OID_EC_KEY "\x2a\x86\x48\xce\x3d\x02\x01"
#define OID_PKCS "\x2a\x86\x48\x86\xf7\x0d\x01"
#define OID_RSA OID_PKCS "\x01\x01"
#define OID_SHA256_RSA OID_PKCS "\x01\x0b"
#define OID_SIGNED_DATA OID_PKCS "\x07\x02"
#define OID_CONTENT_TYPE OID_PKCS "\x09\x03"
#define OID_MESSAGE_DIGEST OID_PKCS "\x09\x04"
#define OID_SIGNING_TIME OID_PKCS "\x09\x05"
#define OID_EXTENSION_REQUEST OID_PKCS "\x09\x0e"
#define OID_BINARY_SIGNING_TIME OID_PKCS "\x09\x10\x02\x2e"
#define OID_CONTENT OID_PKCS "\x09\x10\x01"
#define OID_ROA OID_CONTENT "\x18"
#define OID_MANIFEST OID_CONTENT "\x1a"
#define OID_TRUST_ANCHOR OID_CONTENT "\x21"

#endif
