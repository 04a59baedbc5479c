#include "fetch/wishlist.h"

#include "fetch/transfer.h"

static bool is_same(const struct url *a, const struct url *b)
{
    return span_equal(buf_span(&a->text), buf_span(&b->text));
}

void wishlist_add(struct wishlist *wishlist, const struct url *url)
{
    struct url copy;
    rpslsig_error unused;
    bool is_new = url_parse(&copy, buf_span(&url->text), URL_OF_FILE, &unused);
    pthread_mutex_lock(&wishlist->lock);
    for (size_t i = 0; is_new && i < WISHLIST_SIZE; i++)
        is_new = !is_same(&wishlist->urls[i], url);
    if (is_new) {
        struct url oldest = wishlist->urls[wishlist->next];
        wishlist->urls[wishlist->next] = copy;
        wishlist->next = (wishlist->next + 1) % WISHLIST_SIZE;
        copy = oldest;
    }
    pthread_mutex_unlock(&wishlist->lock);
    url_free(&copy);
}

size_t wishlist_take(struct wishlist *wishlist, const struct url *url, struct url *taken, size_t room)
{
    size_t count = 0;
    pthread_mutex_lock(&wishlist->lock);
    for (size_t i = 0; i < WISHLIST_SIZE && count < room; i++) {
        struct url *wish = &wishlist->urls[(wishlist->next + i) % WISHLIST_SIZE];
        if (!wish->text.len || !rsync_same_module(wish, url))
            continue;
        if (is_same(wish, url))
            url_free(wish);
        else
            taken[count++] = *wish;
        *wish = (struct url){0};
    }
    pthread_mutex_unlock(&wishlist->lock);
    return count;
}

void wishlist_free(struct wishlist *wishlist)
{
    for (size_t i = 0; i < WISHLIST_SIZE; i++)
        url_free(&wishlist->urls[i]);
    pthread_mutex_destroy(&wishlist->lock);
}
