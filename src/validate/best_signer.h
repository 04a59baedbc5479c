/* Which of the valid certificates at a signature's URL suits that signature best. */
#ifndef VALIDATE_BEST_SIGNER_H
#define VALIDATE_BEST_SIGNER_H

#include "validate/valid_path.h"
#include "validate/validator.h"

struct appraisal {
    unsigned merit; /* more is better; 0 if the certificate's key did not make the signature */
    enum wish wish;
};

struct appraiser {
    /* False only for an abort. */
    bool (*appraise)(void *context, struct node *signer, struct appraisal *appraisal, rpslsig_error *err);
    void *context;
};

/* Succeeds if any certificate at `url` is valid. The best is then the last that was appraised. If none is,
 * *met_outage tells whether an anchor that the chain leads to, or its own CRL or manifest, was not to be had.
 */
bool best_signer_find(const struct validator *validator, const struct attempt *attempt, struct span url,
                      struct appraiser appraiser, bool *met_outage, rpslsig_error *err);

#endif
