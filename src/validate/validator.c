#include "validate/validator.h"

#include <stdlib.h>

#include "config/config.h"

bool validator_init(struct validator *validator, const rpslsig_config *config, const struct source *source,
                    rpslsig_error *err)
{
    validator->rules = rules_from_config(config);
    validator->source = source;
    validator->has_fixed_time = config_time(config, "at", 0, &validator->fixed_time);
    validator->signers = memo_new(SIGNER_MEMO_BYTES);
    validator->authorities = memo_new(AUTHORITY_MEMO_BYTES);
    validator->roots = memo_new(SMALL_MEMO_BYTES);
    validator->points = memo_new(POINT_MEMO_BYTES);
    validator->generation = calloc(1, sizeof *validator->generation);
    if (!validator->generation || !validator->signers || !validator->authorities || !validator->roots ||
        !validator->points)
        return no_memory(err);
    return anchors_load(&validator->anchors, config, err);
}

void validator_free(struct validator *validator)
{
    memo_free(validator->signers);
    memo_free(validator->authorities);
    memo_free(validator->roots);
    memo_free(validator->points);
    free(validator->generation);
    anchors_free(&validator->anchors);
}

int64_t validator_now(const struct validator *validator)
{
    return validator->has_fixed_time ? validator->fixed_time : clock_now();
}

bool validator_check_anchors(const struct validator *validator, rpslsig_error *err)
{
    if (!validator->anchors.count)
        return fail(err, RPSLSIG_USAGE,
                    "no trust anchor: give --tal, --ta or --eta, or put TALs in /etc/tals");
    return true;
}
