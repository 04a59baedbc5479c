/* Remembering outcomes. */
#include "validate/walk.h"

bool lookup_run(const struct validator *validator, const struct attempt *attempt, enum freshness freshness,
                bool (*walk)(struct lookup *lookup, void *context, rpslsig_error *err), void *context,
                rpslsig_error *err)
{
    struct lookup lookup = {.validator = validator,
                            .attempt = attempt,
                            .freshness = freshness,
                            .generation = *validator->generation};
    if (walk(&lookup, context, err))
        return true;
    if (freshness == NETWORK_FIRST || validator->source->is_offline || !error_is_verdict(err))
        return false;
    return lookup_run(validator, attempt, NETWORK_FIRST, walk, context, err);
}

int64_t lookup_now(const struct lookup *lookup)
{
    return validator_now(lookup->validator);
}

void lookup_rests_on(struct lookup *lookup, int64_t time)
{
    if (!lookup->validator->has_fixed_time)
        lookup->expires_us = earlier(lookup->expires_us, (time + 1) * MICROSECONDS);
}

static bool is_current(const struct lookup *lookup, const struct outcome *outcome)
{
    int64_t now_us = clock_now_us();
    if (now_us < outcome->made_us || now_us >= outcome->expires_us)
        return false;
    bool is_of_this_attempt = outcome->made_us >= lookup->attempt->started_us;
    if (lookup->freshness == NETWORK_FIRST)
        return outcome->is_latest && is_of_this_attempt;
    return !outcome->fault || is_of_this_attempt;
}

static struct outcome *recall_current(const struct lookup *lookup, struct memo *memo, struct span key)
{
    struct outcome *outcome = memo_get(memo, key);
    bool is_overtaken =
        outcome && memo != lookup->validator->points && outcome->generation != *lookup->validator->generation;
    if (!outcome || (!is_overtaken && is_current(lookup, outcome)))
        return outcome;
    shared_release(outcome);
    return NULL;
}

static bool complete(struct lookup *lookup, const struct recipe *recipe, struct outcome *outcome,
                     const void *input, rpslsig_error *err)
{
    int64_t outer_expiry = lookup->expires_us;
    lookup->expires_us = INT64_MAX;
    bool is_made = recipe->make(lookup, outcome, input, err);
    outcome->made_us = clock_now_us();
    outcome->expires_us =
        earlier(lookup->expires_us, outcome->made_us + lookup->validator->source->refresh_us);
    outcome->generation = lookup->generation;
    outcome->is_latest = lookup->freshness == NETWORK_FIRST;
    outcome->bytes += recipe->size + (is_made ? 0 : sizeof *err);
    lookup->expires_us = outer_expiry;
    if (is_made)
        return true;
    if (error_is_abort(err) || (lookup->gave_up && recipe->is_recursive))
        return false;
    return outcome_set_fault(outcome, err) || no_memory(err);
}

static struct outcome *make(struct lookup *lookup, struct memo *memo, const struct recipe *recipe,
                            struct span key, const void *input, rpslsig_error *err)
{
    struct outcome *outcome = shared_new(recipe->size, recipe->destroy, err);
    if (outcome && complete(lookup, recipe, outcome, input, err) &&
        memo_put(memo, key, outcome, outcome->bytes, err))
        return outcome;
    shared_release(outcome);
    return NULL;
}

static struct outcome *make_in_turn(struct lookup *lookup, struct memo *memo, const struct recipe *recipe,
                                    struct span key, const void *input, rpslsig_error *err)
{
    struct claim claim;
    if (!memo_claim(memo, &claim, key, lookup->attempt, err))
        return NULL;
    struct outcome *outcome = recall_current(lookup, memo, key);
    if (!outcome)
        outcome = make(lookup, memo, recipe, key, input, err);
    memo_unclaim(memo, &claim);
    return outcome;
}

void *lookup_recall(struct lookup *lookup, struct memo *memo, const struct recipe *recipe, struct span key,
                    const void *input, rpslsig_error *err)
{
    struct outcome *outcome = recall_current(lookup, memo, key);
    if (!outcome)
        outcome = (recipe->is_recursive ? make : make_in_turn)(lookup, memo, recipe, key, input, err);
    if (!outcome)
        return NULL;
    lookup->expires_us = earlier(lookup->expires_us, outcome->expires_us);
    if (!outcome->fault)
        return outcome;
    *err = *outcome->fault;
    shared_release(outcome);
    return NULL;
}
