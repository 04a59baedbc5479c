/* getaddrinfo() has no timeout, so it runs on a thread that can be left behind. */
#include <netdb.h>
#include <pthread.h>

#include "base/memo.h"
#include "base/thread.h"
#include "fetch/address.h"

struct query {
    struct shared shared;
    pthread_mutex_t lock;
    pthread_cond_t answered;
    bool is_answered;
    int code;
    struct addrinfo *answer;
    char host[];
};

static void destroy(void *item)
{
    struct query *query = item;
    if (query->answer)
        freeaddrinfo(query->answer);
    pthread_cond_destroy(&query->answered);
    pthread_mutex_destroy(&query->lock);
}

static void *answer(void *context)
{
    struct query *query = context;
    struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
    struct addrinfo *list = NULL;
    int code = getaddrinfo(query->host, NULL, &hints, &list);
    pthread_mutex_lock(&query->lock);
    query->code = code;
    query->answer = list;
    query->is_answered = true;
    pthread_cond_signal(&query->answered);
    pthread_mutex_unlock(&query->lock);
    shared_release(query);
    return NULL;
}

static bool start(struct query *query)
{
    pthread_t thread;
    bool is_started = thread_start(&thread, answer, shared_retain(query));
    if (is_started)
        pthread_detach(thread);
    else
        shared_release(query);
    return is_started;
}

static bool wait_for_answer(struct query *query, int64_t deadline_us)
{
    pthread_mutex_lock(&query->lock);
    while (!query->is_answered && steady_wait(&query->answered, &query->lock, deadline_us))
        continue;
    bool is_answered = query->is_answered;
    pthread_mutex_unlock(&query->lock);
    return is_answered;
}

bool address_from_socket(const struct sockaddr *socket, struct address *address)
{
    const void *raw = socket;
    if (socket->sa_family != AF_INET && socket->sa_family != AF_INET6)
        return false;
    address->family = socket->sa_family == AF_INET ? FAMILY_IPV4 : FAMILY_IPV6;
    address->number =
        number_from_bytes(address->family, socket->sa_family == AF_INET
                                               ? (const uint8_t *)&((const struct sockaddr_in *)raw)->sin_addr
                                               : ((const struct sockaddr_in6 *)raw)->sin6_addr.s6_addr);
    return true;
}

static bool choose(const struct addrinfo *list, bool allow_private, struct addresses *addresses,
                   rpslsig_error *err)
{
    const char *refused = "unusable";
    size_t of_family[FAMILY_COUNT] = {0};
    for (; list; list = list->ai_next) {
        struct address address;
        if (!address_from_socket(list->ai_addr, &address))
            continue;
        const char *kind = allow_private ? NULL : address_special_kind(address);
        if (kind)
            refused = kind;
        else if (of_family[address.family]++ < MAX_ADDRESSES / 2)
            addresses->items[addresses->count++] = address;
    }
    if (!addresses->count)
        return fail_not_public(refused, err);
    return true;
}

bool address_resolve(const char *host, bool allow_private, int64_t deadline_us, struct addresses *addresses,
                     rpslsig_error *err)
{
    size_t size = strlen(host) + 1;
    struct query *query = shared_new(sizeof *query + size, destroy, err);
    if (!query)
        return false;
    memcpy(query->host, host, size);
    pthread_mutex_init(&query->lock, NULL);
    steady_condition_init(&query->answered);
    addresses->count = 0;

    bool done;
    if (!start(query))
        done = no_memory(err);
    else if (!wait_for_answer(query, deadline_us))
        done = fail(err, RPSLSIG_FETCH_FAILED, "timed out looking up the host");
    else if (query->code != 0)
        done = fail(err, RPSLSIG_FETCH_FAILED, "cannot look up the host: %s", gai_strerror(query->code));
    else
        done = choose(query->answer, allow_private, addresses, err);
    shared_release(query);
    return done;
}
