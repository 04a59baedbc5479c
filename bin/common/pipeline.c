#include "pipeline.h"

#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli.h"
#include "progress.h"

#define MAX_BATCH 256
#define MAX_BATCH_BYTES ((size_t)64 << 10)
#define KEPT_HEAP_BYTES (2 << 20)
#define BATCH_SECONDS 0.005
#define FILES_PER_CONNECTION 256
#define CONNECTION_SECONDS 0.02 /* at the least */
#define MAX_SLOW_FETCHERS 16
#define MAX_FETCHERS (2 * MAX_SLOW_FETCHERS)
#define MAX_DEFERRED_BYTES ((size_t)16 << 20)
#define STACK_BYTES ((size_t)1 << 20)

/* An object that waits for a server. */
struct deferred {
    struct deferred *next;
    const struct task *task;
    rpslsig_object *object;
    struct segment *segment;
    size_t bytes;
    bool is_announced;
    bool is_done;
};

struct server {
    struct server *next;
    struct deferred *first;
    struct deferred **end;
    bool is_served;
    bool is_slow; /* its objects wait for any server, rather than only for known ones */
    char name[];
};

struct pipeline {
    const struct task *task;
    pthread_mutex_t reading; /* guards the next two, and the reader; taken before `lock` */
    const struct task *current;
    bool has_ended;

    pthread_mutex_t lock;
    pthread_cond_t changed;
    struct sequence sequence;
    struct progress progress;
    bool is_starved; /* input is slow in coming, so output must not sit in a buffer */
    struct server *servers;
    size_t deferred_bytes;
    size_t fetcher_count;
    size_t idle_fetchers;
    size_t slow_fetchers;
    bool is_closing;
    pthread_t fetchers[MAX_FETCHERS];
};

struct item {
    rpslsig_object *object; /* NULL for a run */
    rpslsig_run run;
    size_t text_at; /* in run_texts */
};

struct batch {
    const struct task *task;
    struct item items[MAX_BATCH];
    size_t count;
    size_t limit; /* grows while objects are quick, so that slow ones are still shared out */
    struct bytes run_texts;
    struct segment *segment;
    bool has_failed;
    rpslsig_error failure;
};

static bool start_thread(pthread_t *thread, void *(*run)(void *), struct pipeline *pipeline)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    bool is_started = pthread_create(thread, &attributes, run, pipeline) == 0;
    pthread_attr_destroy(&attributes);
    return is_started;
}

static void record_failure(const struct task *task, struct sink *sink, const rpslsig_error *err)
{
    sink_take_message(sink, err->reason == RPSLSIG_USAGE ? cli_message("%s", err->message)
                                                         : cli_message("%s: %s", task->file, err->message));
    sink->exit_code = EXIT_TROUBLE;
}

/* With the lock held. */
static void finish(struct pipeline *pipeline, struct segment *segment)
{
    sequence_finish(&pipeline->sequence, segment);
    if (pipeline->is_starved)
        sequence_flush(&pipeline->sequence);
}

static void release(struct pipeline *pipeline, struct deferred *item)
{
    rpslsig_object_free(item->object);
    finish(pipeline, item->segment);
    pipeline->deferred_bytes -= item->bytes;
    free(item);
}

static struct server *enqueue(struct pipeline *pipeline, struct deferred *item, const char *name,
                              bool is_slow);

/* The library fetches together what calls have lately wanted, but forgets the start of a long queue. So the
 * next objects say again what they want. With the lock held, which it lets go of meanwhile. */
static void announce(struct pipeline *pipeline, struct deferred *first)
{
    struct deferred *items[FILES_PER_CONNECTION];
    size_t count = 0;
    for (struct deferred *item = first; item && count < FILES_PER_CONNECTION; item = item->next)
        if (!item->is_done)
            items[count++] = item;
    pthread_mutex_unlock(&pipeline->lock);
    for (size_t i = 0; i < count; i++) {
        struct deferred *item = items[i];
        rpslsig_error err;
        item->is_announced = true;
        item->is_done =
            item->task->work(item->task, item->object, RPSLSIG_NO_WAIT, &item->segment->sink, &err);
        if (!item->is_done && err.reason != RPSLSIG_WOULD_WAIT) {
            record_failure(item->task, &item->segment->sink, &err);
            item->is_done = true;
        }
    }
    pthread_mutex_lock(&pipeline->lock);
}

/* With the lock held, which it lets go of while it waits for the server. */
static void serve(struct pipeline *pipeline, struct server *server)
{
    server->is_served = true;
    pipeline->slow_fetchers += server->is_slow;
    bool has_connected = false;
    for (struct deferred *item; (item = server->first);) {
        const struct task *task = item->task;
        /* During a connection, newer wishes may have pushed theirs out. */
        if ((!item->is_announced || (has_connected && !item->is_done)) && !pipeline->sequence.is_stopped)
            announce(pipeline, item);
        bool is_wanted = !pipeline->sequence.is_stopped && !item->is_done;
        rpslsig_error err;
        pthread_mutex_unlock(&pipeline->lock);
        double started = seconds_now();
        bool done = !is_wanted || task->work(task, item->object, server->is_slow ? 0 : RPSLSIG_KNOWN_SERVERS,
                                             &item->segment->sink, &err);
        has_connected =
            strncmp(server->name, "rsync:", 6) == 0 && seconds_now() - started > CONNECTION_SECONDS;
        bool waits_on = !done && !server->is_slow && err.reason == RPSLSIG_WOULD_WAIT;
        if (!done && !waits_on)
            record_failure(task, &item->segment->sink, &err);
        pthread_mutex_lock(&pipeline->lock);
        server->first = item->next;
        if (waits_on)
            enqueue(pipeline, item, err.message, true);
        else
            release(pipeline, item);
        pthread_cond_broadcast(&pipeline->changed);
    }
    pipeline->slow_fetchers -= server->is_slow;
    struct server **link = &pipeline->servers;
    while (*link != server)
        link = &(*link)->next;
    *link = server->next;
    free(server);
    pthread_cond_broadcast(&pipeline->changed);
}

static void *run_fetcher(void *context)
{
    struct pipeline *pipeline = context;
    pthread_mutex_lock(&pipeline->lock);
    for (;;) {
        struct server *server = pipeline->servers;
        while (server &&
               (server->is_served || (server->is_slow && pipeline->slow_fetchers == MAX_SLOW_FETCHERS)))
            server = server->next;
        if (server) {
            pipeline->idle_fetchers--;
            serve(pipeline, server);
            pipeline->idle_fetchers++;
        } else if (pipeline->is_closing) {
            break;
        } else {
            pthread_cond_wait(&pipeline->changed, &pipeline->lock);
        }
    }
    pthread_mutex_unlock(&pipeline->lock);
    return NULL;
}

/* Finds or adds the server, and sees to it that a thread will come for it. */
static struct server *server_named(struct pipeline *pipeline, const char *name, bool is_slow)
{
    struct server **link = &pipeline->servers;
    size_t unserved = 1;
    for (; *link; link = &(*link)->next) {
        if ((*link)->is_slow == is_slow && strcmp((*link)->name, name) == 0)
            return *link;
        unserved += !(*link)->is_served;
    }
    size_t size = strlen(name) + 1;
    struct server *server = calloc(1, sizeof *server + size);
    if (!server)
        cli_out_of_memory();
    memcpy(server->name, name, size);
    server->end = &server->first;
    server->is_slow = is_slow;
    *link = server;
    size_t most = pipeline->task->prefers_known_servers ? MAX_FETCHERS : MAX_SLOW_FETCHERS;
    if (unserved > pipeline->idle_fetchers && pipeline->fetcher_count < most &&
        start_thread(&pipeline->fetchers[pipeline->fetcher_count], run_fetcher, pipeline)) {
        pipeline->fetcher_count++;
        pipeline->idle_fetchers++;
    }
    return server;
}

static struct server *enqueue(struct pipeline *pipeline, struct deferred *item, const char *name,
                              bool is_slow)
{
    struct server *server = server_named(pipeline, name, is_slow);
    item->next = NULL;
    item->is_announced = false;
    *server->end = item;
    server->end = &item->next;
    return server;
}

/* Ends the batch's segment before the object, and starts another after it. */
static void defer(struct pipeline *pipeline, struct batch *batch, rpslsig_object *object, const char *name)
{
    struct deferred *item = calloc(1, sizeof *item);
    if (!item)
        cli_out_of_memory();
    item->task = batch->task;
    item->object = object;
    rpslsig_object_text(object, &item->bytes);
    item->bytes += sizeof *item + 2 * sizeof(struct segment);

    pthread_mutex_lock(&pipeline->lock);
    struct segment *before = batch->segment;
    item->segment = sequence_insert(&pipeline->sequence, before);
    batch->segment = sequence_insert(&pipeline->sequence, item->segment);
    finish(pipeline, before);
    struct server *server = enqueue(pipeline, item, name, !pipeline->task->prefers_known_servers);
    pipeline->deferred_bytes += item->bytes;
    while (!pipeline->fetcher_count && server && !server->is_served) {
        serve(pipeline, server);
        server = pipeline->servers;
    }
    pthread_cond_broadcast(&pipeline->changed);
    pthread_mutex_unlock(&pipeline->lock);
}

static void set_starved(struct pipeline *pipeline, bool is_starved)
{
    pthread_mutex_lock(&pipeline->lock);
    pipeline->is_starved = is_starved;
    sequence_flush(&pipeline->sequence);
    pthread_mutex_unlock(&pipeline->lock);
}

static bool read_run(struct batch *batch, size_t *copied)
{
    struct item *item = &batch->items[batch->count];
    if (!batch->task->work_on_run || !rpslsig_reader_next_run(batch->task->reader, &item->run))
        return false;
    item->object = NULL;
    item->text_at = batch->run_texts.size;
    *copied = batch->task->needs_run_text ? item->run.size : 0;
    bytes_add(&batch->run_texts, item->run.text, *copied);
    batch->count++;
    return true;
}

/* Waits for the first object only. */
static void read_objects(struct pipeline *pipeline, struct batch *batch)
{
    rpslsig_reader *reader = batch->task->reader;
    for (size_t bytes = 0, size; batch->count < batch->limit && bytes < MAX_BATCH_BYTES; bytes += size) {
        rpslsig_object **object = &batch->items[batch->count].object;
        if (read_run(batch, &size))
            continue;
        bool is_read = rpslsig_reader_next(reader, RPSLSIG_NO_WAIT, object, &batch->failure);
        if (!is_read && batch->failure.reason == RPSLSIG_WOULD_WAIT) {
            if (batch->count)
                return;
            set_starved(pipeline, true);
            is_read = rpslsig_reader_next(reader, 0, object, &batch->failure);
            set_starved(pipeline, false);
        }
        batch->has_failed = !is_read;
        pipeline->has_ended = !*object;
        if (!*object)
            return;
        rpslsig_object_text(*object, &size);
        batch->count++;
    }
}

static bool take_batch(struct pipeline *pipeline, struct batch *batch)
{
    batch->count = batch->run_texts.size = 0;
    pthread_mutex_lock(&pipeline->reading);
    bool has_more = !pipeline->has_ended;
    if (has_more) {
        const struct task *task = batch->task = pipeline->current;
        read_objects(pipeline, batch);
        pthread_mutex_lock(&pipeline->lock);
        while (pipeline->deferred_bytes > MAX_DEFERRED_BYTES)
            pthread_cond_wait(&pipeline->changed, &pipeline->lock);
        batch->segment = sequence_insert(&pipeline->sequence, NULL);
        pipeline->has_ended = pipeline->has_ended || pipeline->sequence.is_stopped;
        progress_show(&pipeline->progress, pipeline->sequence.total.objects,
                      rpslsig_reader_position(task->reader));
        if (pipeline->has_ended && !batch->has_failed && !pipeline->sequence.is_stopped && task->next) {
            pipeline->current = task->next(task);
            pipeline->has_ended = !pipeline->current;
        }
        pthread_mutex_unlock(&pipeline->lock);
    }
    pthread_mutex_unlock(&pipeline->reading);
    return has_more;
}

static bool work_on(const struct batch *batch, struct item *item, struct sink *sink, rpslsig_error *err)
{
    const struct task *task = batch->task;
    if (item->object)
        return task->work(task, item->object, RPSLSIG_NO_WAIT, sink, err);
    item->run.text = task->needs_run_text ? batch->run_texts.data + item->text_at : NULL;
    return task->work_on_run(task, &item->run, sink, err);
}

static void run_batch(struct pipeline *pipeline, struct batch *batch)
{
    const struct task *task = batch->task;
    double started = seconds_now();
    for (size_t i = 0; i < batch->count; i++) {
        struct sink *sink = &batch->segment->sink;
        rpslsig_error err;
        if (sink->exit_code != EXIT_TROUBLE && !work_on(batch, &batch->items[i], sink, &err)) {
            if (err.reason == RPSLSIG_WOULD_WAIT) {
                defer(pipeline, batch, batch->items[i].object, err.message);
                continue;
            }
            record_failure(task, sink, &err);
        }
        rpslsig_object_free(batch->items[i].object);
    }
    if (batch->has_failed)
        record_failure(task, &batch->segment->sink, &batch->failure);
    if (seconds_now() - started > BATCH_SECONDS)
        batch->limit = (batch->limit + 1) / 2;
    else if (batch->limit < MAX_BATCH)
        batch->limit *= 2;
    pthread_mutex_lock(&pipeline->lock);
    finish(pipeline, batch->segment);
    pthread_mutex_unlock(&pipeline->lock);
}

static void *run_worker(void *context)
{
    struct batch batch = {.limit = 1};
    while (take_batch(context, &batch))
        run_batch(context, &batch);
    bytes_free(&batch.run_texts);
    return NULL;
}

static void close_fetchers(struct pipeline *pipeline)
{
    pthread_mutex_lock(&pipeline->lock);
    pipeline->is_starved = true;
    sequence_flush(&pipeline->sequence);
    /* An object may yet move to another queue, which can start another thread. */
    while (pipeline->fetcher_count && pipeline->servers)
        pthread_cond_wait(&pipeline->changed, &pipeline->lock);
    pipeline->is_closing = true;
    pthread_cond_broadcast(&pipeline->changed);
    pthread_mutex_unlock(&pipeline->lock);
    for (size_t i = 0; i < pipeline->fetcher_count; i++)
        pthread_join(pipeline->fetchers[i], NULL);
}

/* Otherwise glibc gives each batch's memory back to the kernel, which must clear it for the next. */
static void keep_heap(void)
{
#ifdef M_TRIM_THRESHOLD
    mallopt(M_TRIM_THRESHOLD, KEPT_HEAP_BYTES);
    mallopt(M_MMAP_THRESHOLD, KEPT_HEAP_BYTES / 2);
#endif
}

struct sink pipeline_run(const struct task *task)
{
    FILE *file = task->destination.file;
    struct pipeline pipeline = {
        .task = task,
        .current = task,
        .reading = PTHREAD_MUTEX_INITIALIZER,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
        .sequence = {.destination = task->destination, .is_terminal = file && isatty(fileno(file))},
        .progress = progress_start(task->fd),
    };
    pthread_t *workers = calloc(task->jobs, sizeof *workers);
    size_t count = 0;
    if (!workers)
        cli_out_of_memory();
    keep_heap();
    /* With fewer threads than asked for, the result is the same. */
    while (count + 1 < task->jobs && start_thread(&workers[count], run_worker, &pipeline))
        count++;
    run_worker(&pipeline);
    while (count)
        pthread_join(workers[--count], NULL);
    free(workers);
    close_fetchers(&pipeline);
    progress_clear();
    sequence_close(&pipeline.sequence);
    return pipeline.sequence.total;
}
