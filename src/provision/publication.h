/* The XML between a publisher and its repository (RFC 8181 2). */
#ifndef PROVISION_PUBLICATION_H
#define PROVISION_PUBLICATION_H

#include "crypto/crypto.h"
#include "provision/xml.h"

#define PUBLICATION_CONTENT_TYPE "application/rpki-publication"

enum pdu_type { PDU_LIST, PDU_PUBLISH, PDU_WITHDRAW, PDU_SUCCESS, PDU_ERROR };

/* Strings point into the tree, and are NULL where the type has none. */
struct pdu {
    enum pdu_type type;
    const char *url; /* an error's is that of the request which failed */
    bool has_hash;
    struct digest hash;   /* of what the repository holds there */
    struct span contents; /* only to write a <publish> */
    const char *error_code;
    struct span error_text;
};

struct publication_message {
    bool is_reply;
    struct pdu *pdus;
    size_t count;
};

bool publication_is_one(const struct xml *root);
/* Into a zeroed `message`. Call publication_free() whatever it returns. Fails with RPSLSIG_BAD_MESSAGE. */
bool publication_decode(struct publication_message *message, const struct xml *root, rpslsig_error *err);
void publication_free(struct publication_message *message);
const char *pdu_type_name(enum pdu_type type);
const char *pdu_error_meaning(const struct pdu *error);
/* Whether it says only that the repository holds something else than we thought. */
bool pdu_is_conflict(const struct pdu *error);
/* Its code, what it means and what to do. Always false. */
bool pdu_fail_as_told(const struct pdu *error, rpslsig_error *err);

void publication_write_query(struct buf *out, const struct pdu *pdus, size_t count);

#endif
