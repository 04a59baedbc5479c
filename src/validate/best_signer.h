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

/* Succeeds if any certificate at `url` is valid. The best is then the last that was appraised. */
bool best_signer_find(const struct validator *validator, const struct attempt *attempt, struct span url,
                      struct appraiser appraiser, rpslsig_error *err);

#endif
