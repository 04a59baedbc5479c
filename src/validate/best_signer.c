#include "validate/best_signer.h"

#include "validate/chain.h"
#include "validate/places.h"

struct contest {
    struct span url;
    struct appraiser appraiser;
    struct walk *walk;
    struct node *best;
    unsigned best_merit;
    bool is_best_the_last;
    bool is_settled;
    bool met_outage;
    struct refusal refusal;
};

static enum wish appraise(void *context, struct node *signer)
{
    struct contest *contest = context;
    struct appraisal appraisal;
    rpslsig_error err;
    if (!contest->appraiser.appraise(contest->appraiser.context, signer, &appraisal, &err)) {
        walk_refuse(contest->walk, &contest->refusal, NO_COPY, &err);
        return WISH_NOTHING;
    }
    /* The URL is signed too, so a stranger cannot fill the cache with one certificate under many. */
    if (appraisal.merit)
        place_keep_node(contest->walk, signer);
    contest->is_best_the_last = appraisal.merit >= contest->best_merit;
    if (contest->is_best_the_last) {
        shared_release(contest->best);
        contest->best = shared_retain(signer);
        contest->best_merit = appraisal.merit;
    }
    contest->is_settled = appraisal.wish == WISH_NOTHING;
    return appraisal.wish;
}

/* A second look starts afresh, since a newer CRL may revoke what the first one found. */
static bool look(struct walk *walk, void *context)
{
    struct contest *contest = context;
    shared_release(contest->best);
    contest->walk = walk;
    contest->best = NULL;
    contest->best_merit = 0;
    contest->is_settled = false;
    contest->refusal.error.reason = RPSLSIG_NO_REASON;
    chain_find_signer(walk, contest->url, (struct taker){appraise, contest}, &contest->refusal);
    contest->met_outage = walk->met_outage;
    return contest->is_settled;
}

bool best_signer_find(const struct validator *validator, const struct attempt *attempt, struct span url,
                      struct appraiser appraiser, bool *met_outage, rpslsig_error *err)
{
    struct contest contest;
    struct appraisal unused;
    contest.url = url;
    contest.appraiser = appraiser;
    contest.best = NULL;
    bool done = walk_run(validator, attempt, look, &contest, err);
    *met_outage = done && !contest.best && contest.met_outage;
    if (done && !contest.best)
        *err = contest.refusal.error;
    done = done && contest.best &&
           (contest.is_best_the_last || appraiser.appraise(appraiser.context, contest.best, &unused, err));
    shared_release(contest.best);
    return done;
}
