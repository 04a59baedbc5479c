/* One walk up a chain: where its files are looked for, and how its results are remembered. */
#ifndef VALIDATE_WALK_H
#define VALIDATE_WALK_H

#include "fetch/url.h"
#include "validate/validator.h"

struct lookup {
    const struct validator *validator;
    const struct attempt *attempt;
    enum freshness freshness;
    unsigned generation;
    int64_t expires_us; /* of the outcome being made: the soonest of all that it rests on */

    struct span trail[MAX_CHAIN_DEPTH]; /* the issuers being looked up, to notice a loop */
    size_t depth;
    unsigned work;
    bool gave_up; /* the failure is this walk's, and says nothing of the CAs on the way */
};

/* Runs `walk` with local copies first, and if that fails, again with the network's. */
bool lookup_run(const struct validator *validator, const struct attempt *attempt, enum freshness freshness,
                bool (*walk)(struct lookup *lookup, void *context, rpslsig_error *err), void *context,
                rpslsig_error *err);
int64_t lookup_now(const struct lookup *lookup);
/* The outcome being made does not outlast this time. */
void lookup_rests_on(struct lookup *lookup, int64_t time);

/* How to make one kind of outcome. */
struct recipe {
    size_t size;
    void (*destroy)(void *outcome);
    bool (*make)(struct lookup *lookup, void *outcome, const void *input, rpslsig_error *err);
    bool is_recursive; /* threads cannot take turns at it: a loop of certificates would deadlock them */
};

/* The outcome under `key`, made now unless `memo` has a current one. NULL, with its fault, if it has one.
 * Keys start with a URL. */
void *lookup_recall(struct lookup *lookup, struct memo *memo, const struct recipe *recipe, struct span key,
                    const void *input, rpslsig_error *err);

/* The normalized URLs of one file. */
struct url_list {
    size_t count;
    char *urls[2 * MAX_URLS_TRIED];
};

/* Adds those that may be used, and fails if the list is still empty. */
bool url_list_add(struct url_list *list, enum url_kind kind, const struct span *urls, size_t count,
                  rpslsig_error *err);
bool url_list_has(const struct url_list *list, struct span url);
void url_list_free(struct url_list *list);
/* The normalized URL of a CA's publication folder, ending in a slash. */
char *folder_url_of(const struct cert *ca, rpslsig_error *err);

struct candidate {
    struct place place;
    const char *url;
    struct copy copy;
    /* The judge sets these. */
    bool is_conclusive; /* if it came from the network, no older copy may stand in for it */
    bool wants_retry;
};

typedef bool judge_fn(struct lookup *lookup, struct candidate *candidate, void *context, rpslsig_error *err);

/* Offers `judge` each copy of a file, place by place, until it accepts one. */
bool lookup_search(struct lookup *lookup, const struct url_list *list, const char *anchor_name,
                   judge_fn *judge, void *context, rpslsig_error *err);
/* Another file from the place that a candidate came from. Free its bytes whatever this returns. */
bool lookup_get(struct lookup *lookup, const struct url_list *list, struct candidate *candidate,
                rpslsig_error *err);
/* Caches an accepted candidate. lookup_search() does that for its own. */
void lookup_keep(const struct lookup *lookup, const struct candidate *candidate);

#endif
