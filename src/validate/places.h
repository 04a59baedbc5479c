/* Where a file is looked for, and in which order: mirrors, the fresh cache, the network, then all of the
 * cache. */
#ifndef VALIDATE_PLACES_H
#define VALIDATE_PLACES_H

#include "validate/url_list.h"
#include "validate/walk.h"

/* Steps through the places. Start with *cursor at 0. False past the last, and once the walk is aborted. */
bool places_next(const struct walk *walk, size_t *cursor, struct place *place);

static inline bool place_is_network(struct place place)
{
    return place.kind == PLACE_NETWORK || place.kind == PLACE_NETWORK_AGAIN;
}

/* Replaces the contents of `copy`. If the place has none, that is weighed into `refusal`. */
bool place_get(struct walk *walk, struct place place, const char *url, struct copy *copy,
               struct refusal *refusal);
/* Caches a copy that has validated, if it came from the network. */
void place_keep(const struct walk *walk, struct place place, const char *url, const struct copy *copy);
/* The same for a node's certificate, the first time. */
void place_keep_node(const struct walk *walk, struct node *node);
/* Makes `refusal` say that no place has the file, unless it says more. */
void places_refuse_absent(const struct walk *walk, const char *url, struct refusal *refusal);

#endif
