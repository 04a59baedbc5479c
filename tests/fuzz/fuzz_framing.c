/* However the bytes arrive, the same objects come out, in the order of their lines. */
#include <fcntl.h>
#include <unistd.h>

#include "fuzz/fuzz.h"
#include "rpsl/object.h"

#define DRIP_BYTES 7

/* False at the end, or at a failure. */
static bool take_ready(rpslsig_reader *reader, struct buf *seen, uint64_t *line)
{
    rpslsig_error err;
    rpslsig_object *object;
    while (accepted(rpslsig_reader_next(reader, RPSLSIG_NO_WAIT, &object, &err), &err)) {
        if (!object)
            return false;
        require(object->size && object->line >= *line);
        *line = object->line;
        buf_add(seen, object_span(object));
        buf_printf(seen, "|%d %llu|", object->change.operation, (unsigned long long)*line);
        rpslsig_object_free(object);
    }
    if (err.reason != RPSLSIG_WOULD_WAIT)
        buf_str(seen, "failed");
    return err.reason == RPSLSIG_WOULD_WAIT;
}

static void read_dripping(struct span bytes, struct buf *seen)
{
    rpslsig_error err;
    uint64_t line = 1;
    int ends[2];
    require(pipe2(ends, O_CLOEXEC) == 0);
    rpslsig_reader *reader = rpslsig_reader_from_fd(ends[0], 0, &err);
    bool goes_on = true;
    for (struct span drop; goes_on && bytes.len; bytes = span_from(bytes, drop.len)) {
        drop = span_upto(bytes, DRIP_BYTES);
        require(write(ends[1], drop.data, drop.len) == (ssize_t)drop.len);
        goes_on = take_ready(reader, seen, &line);
    }
    close(ends[1]);
    require(!goes_on || !take_ready(reader, seen, &line));
    rpslsig_reader_free(reader);
    close(ends[0]);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    struct buf whole = {0};
    struct buf dripped = {0};
    uint64_t line = 1;
    rpslsig_reader *reader = rpslsig_reader_from_memory(data, size, 0, &err);
    require(!take_ready(reader, &whole, &line));
    read_dripping(span_of(data, size), &dripped);
    /* How much comes out before a failure may depend on how much had been read. */
    bool has_failed = span_ends(buf_span(&whole), SPAN("failed"));
    require(has_failed ? span_ends(buf_span(&dripped), SPAN("failed"))
                       : span_equal(buf_span(&whole), buf_span(&dripped)));
    rpslsig_reader_free(reader);
    buf_free(&whole);
    buf_free(&dripped);
    return 0;
}
