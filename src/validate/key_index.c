#include "validate/key_index.h"

#include <stdlib.h>

#include "rpki/cert.h"

struct entry {
    struct key_id key_id;
    uint32_t url_at;
};

struct index {
    struct buf entries; /* sorted by key */
    struct buf urls;    /* each with its NUL */
    int64_t expires_us; /* on the steady clock; 0 before the first search */
};

struct key_finder {
    const struct source *source;
    pthread_mutex_t lock;
    struct index indexes[];
};

struct key_finder *key_finder_new(const struct source *source)
{
    struct key_finder *finder = calloc(1, sizeof *finder + source->mirror_count * sizeof *finder->indexes);
    if (finder) {
        finder->source = source;
        pthread_mutex_init(&finder->lock, NULL);
    }
    return finder;
}

static void clear(struct index *index)
{
    buf_free(&index->entries);
    buf_free(&index->urls);
    index->expires_us = 0;
}

void key_finder_free(struct key_finder *finder)
{
    if (!finder)
        return;
    for (size_t i = 0; i < finder->source->mirror_count; i++)
        clear(&finder->indexes[i]);
    pthread_mutex_destroy(&finder->lock);
    free(finder);
}

static size_t count_of(const struct index *index)
{
    return index->entries.len / sizeof(struct entry);
}

static bool add_file(void *context, const char *url, struct span contents, rpslsig_error *err)
{
    struct index *index = context;
    struct cert *cert = cert_decode(contents, err);
    if (!cert)
        return !error_is_abort(err);
    if (cert_is_ca(cert) && count_of(index) < MAX_INDEXED_KEYS) {
        struct entry entry = {rsa_key_id(cert->key), (uint32_t)index->urls.len};
        buf_add(&index->entries, span_of(&entry, sizeof entry));
        buf_add(&index->urls, span_of(url, strlen(url) + 1));
    }
    shared_release(cert);
    return buf_ok(&index->entries, err) && buf_ok(&index->urls, err);
}

static int compare_keys(const void *a, const void *b)
{
    return memcmp(a, b, KEY_ID_BYTES);
}

static bool refresh(const struct source *source, size_t mirror, struct index *index, rpslsig_error *err)
{
    if (clock_steady_us() < index->expires_us)
        return true;
    clear(index);
    if (!source->each_file(source->context, mirror, ".cer", (struct visitor){add_file, index}, err))
        return false;
    if (index->entries.len)
        qsort(index->entries.data, count_of(index), sizeof(struct entry), compare_keys);
    index->expires_us = clock_steady_us() + source->refresh_us;
    return true;
}

static bool collect(const struct index *index, struct span key_id, struct names *urls, rpslsig_error *err)
{
    const struct entry *entries = (const void *)index->entries.data;
    const struct entry *entry =
        entries && key_id.len == KEY_ID_BYTES
            ? bsearch(key_id.data, entries, count_of(index), sizeof *entries, compare_keys)
            : NULL;
    if (!entry)
        return true;
    while (entry > entries && compare_keys(entry - 1, entry) == 0)
        entry--;
    for (; entry < entries + count_of(index) && compare_keys(entry, key_id.data) == 0 &&
           urls->count < MAX_CHAIN_WORK;
         entry++)
        if (!names_add(urls, span_str((const char *)index->urls.data + entry->url_at), err))
            return false;
    return true;
}

bool key_finder_find(struct key_finder *finder, size_t mirror, struct span key_id, struct names *urls,
                     rpslsig_error *err)
{
    struct index *index = &finder->indexes[mirror];
    pthread_mutex_lock(&finder->lock);
    bool done = refresh(finder->source, mirror, index, err) && collect(index, key_id, urls, err);
    pthread_mutex_unlock(&finder->lock);
    return done;
}
