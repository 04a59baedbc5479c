/* rsync URLs that callers wanted but would not wait for, so that the next connection can bring them all. */
#ifndef FETCH_WISHLIST_H
#define FETCH_WISHLIST_H

#include <pthread.h>

#include "fetch/url.h"

#define WISHLIST_SIZE 2048

/* Zeroed, with its lock initialised. */
struct wishlist {
    pthread_mutex_t lock;
    size_t next; /* the oldest wish is overwritten */
    struct url urls[WISHLIST_SIZE];
};

void wishlist_add(struct wishlist *wishlist, const struct url *url);
/* Moves out up to `room` URLs of the same module as `url`, leaving out that one itself. */
size_t wishlist_take(struct wishlist *wishlist, const struct url *url, struct url *taken, size_t room);
void wishlist_free(struct wishlist *wishlist);

#endif
