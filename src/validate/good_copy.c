/* Trying each place that may hold a file. */
#include "validate/walk.h"

#include <stdlib.h>

bool url_list_has(const struct url_list *list, struct span url)
{
    for (size_t i = 0; i < list->count; i++)
        if (span_equal(span_str(list->urls[i]), url))
            return true;
    return false;
}

bool url_list_add(struct url_list *list, enum url_kind kind, const struct span *urls, size_t count,
                  rpslsig_error *err)
{
    if (!count && !list->count)
        return fail(err, RPSLSIG_URL_REFUSED, "no URL is given");
    for (size_t i = 0; i < count && list->count < COUNT(list->urls); i++) {
        char *url = url_normalize(urls[i], kind, err);
        if (!url && error_is_abort(err))
            return false;
        if (url && !url_list_has(list, span_str(url)))
            list->urls[list->count++] = url;
        else
            free(url);
    }
    return list->count > 0;
}

void url_list_free(struct url_list *list)
{
    while (list->count)
        free(list->urls[--list->count]);
}

char *folder_url_of(const struct cert *ca, rpslsig_error *err)
{
    return url_normalize(ca->repository.urls[0], URL_OF_FOLDER, err);
}

static bool get_copy(struct lookup *lookup, struct candidate *candidate, rpslsig_error *err)
{
    const struct source *source = lookup->validator->source;
    candidate->copy.bytes.len = 0;
    if (!source->get(source->context, candidate->url, candidate->place, lookup->attempt, &candidate->copy,
                     err))
        return false;
    lookup->expires_us = earlier(lookup->expires_us, candidate->copy.obtained_us + source->refresh_us);
    return true;
}

static bool fail_absent(const struct lookup *lookup, const char *url, rpslsig_error *err)
{
    return fail(err, RPSLSIG_FETCH_FAILED, "%.300s: not in any --repo or the cache%s", url,
                lookup->validator->source->is_offline ? ", and --offline forbids fetching it" : "");
}

bool lookup_get(struct lookup *lookup, const struct url_list *list, struct candidate *candidate,
                rpslsig_error *err)
{
    for (size_t i = 0; i < list->count; i++) {
        candidate->url = list->urls[i];
        if (get_copy(lookup, candidate, err))
            return true;
        if (error_is_abort(err))
            return false;
    }
    if (err->reason == RPSLSIG_NO_REASON)
        return fail_absent(lookup, list->urls[0], err);
    return false;
}

static bool is_network(struct place place)
{
    return place.kind == PLACE_NETWORK || place.kind == PLACE_NETWORK_AGAIN;
}

void lookup_keep(const struct lookup *lookup, const struct candidate *candidate)
{
    const struct source *source = lookup->validator->source;
    if (is_network(candidate->place))
        source->keep(source->context, candidate->url, &candidate->copy);
}

struct search {
    struct lookup *lookup;
    const struct url_list *list;
    const char *anchor_name;
    judge_fn *judge;
    void *context;
    bool is_found;
    rpslsig_error *rejection; /* why the last copy was refused */
    rpslsig_error miss;       /* why a place gave no copy */
};

/* These return true when the search is over. */
static bool try_url(struct search *search, struct place place, const char *url)
{
    struct candidate candidate = {.place = place, .url = url};
    rpslsig_error err;
    bool has_copy = get_copy(search->lookup, &candidate, &err);
    search->is_found = has_copy && search->judge(search->lookup, &candidate, search->context, &err);
    if (search->is_found)
        lookup_keep(search->lookup, &candidate);
    buf_free(&candidate.copy.bytes);
    if (search->is_found)
        return true;

    if (has_copy || error_is_abort(&err))
        *search->rejection = err;
    else if (err.reason != RPSLSIG_NO_REASON)
        search->miss = err;
    if (error_is_abort(&err) || search->lookup->gave_up)
        return true;
    if (candidate.wants_retry && place.kind == PLACE_NETWORK) {
        (void)try_url(search, (struct place){.kind = PLACE_NETWORK_AGAIN}, url);
        return true;
    }
    return candidate.is_conclusive && is_network(place);
}

static bool try_place(struct search *search, enum place_kind kind, size_t mirror)
{
    struct place place = {kind, mirror, search->anchor_name};
    for (size_t i = 0; i < search->list->count; i++)
        if (try_url(search, place, search->list->urls[i]))
            return true;
    return false;
}

static bool try_mirrors(struct search *search)
{
    for (size_t i = 0; i < search->lookup->validator->source->mirror_count; i++)
        if (try_place(search, PLACE_MIRROR, i))
            return true;
    return false;
}

static bool try_all(struct search *search)
{
    if (search->lookup->validator->source->is_offline)
        return try_mirrors(search) || try_place(search, PLACE_ANY_CACHE, 0);
    if (search->lookup->freshness == NETWORK_FIRST)
        return try_place(search, PLACE_NETWORK, 0) || try_mirrors(search) ||
               try_place(search, PLACE_ANY_CACHE, 0);
    return try_mirrors(search) || try_place(search, PLACE_FRESH_CACHE, 0) ||
           try_place(search, PLACE_NETWORK, 0) || try_place(search, PLACE_ANY_CACHE, 0);
}

bool lookup_search(struct lookup *lookup, const struct url_list *list, const char *anchor_name,
                   judge_fn *judge, void *context, rpslsig_error *err)
{
    struct search search = {lookup, list, anchor_name, judge, context, false, err, {0}};
    err->reason = RPSLSIG_NO_REASON;
    (void)try_all(&search);
    if (search.is_found)
        return true;
    if (err->reason == RPSLSIG_NO_REASON && search.miss.reason == RPSLSIG_NO_REASON)
        return fail_absent(lookup, list->urls[0], err);
    if (err->reason == RPSLSIG_NO_REASON)
        *err = search.miss;
    else if (err->reason == RPSLSIG_STALE && search.miss.reason != RPSLSIG_NO_REASON &&
             !strstr(err->message, "no newer copy"))
        error_append(err, "; no newer copy: %s", search.miss.message);
    return false;
}
