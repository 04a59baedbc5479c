#include "sequence.h"

#include <stdlib.h>
#include <unistd.h>

#include "cli.h"
#include "progress.h"

/* Past this, output that waits behind a slow server goes to a temporary file. */
#define MAX_HELD_BYTES ((size_t)8 << 20)

struct segment *sequence_insert(struct sequence *sequence, struct segment *previous)
{
    struct segment *segment = calloc(1, sizeof *segment);
    if (!segment)
        cli_out_of_memory();
    previous = previous ? previous : sequence->last;
    struct segment **link = previous ? &previous->next : &sequence->first;
    segment->next = *link;
    *link = segment;
    if (!segment->next)
        sequence->last = segment;
    return segment;
}

/* If it cannot be spilled, it stays in memory. */
static void spill(struct sequence *sequence, struct segment *segment)
{
    struct bytes *results = &segment->sink.results;
    if (!sequence->spill)
        sequence->spill = tmpfile();
    if (!sequence->spill || pwrite(fileno(sequence->spill), results->data, results->size,
                                   sequence->spill_size) != (ssize_t)results->size)
        return;
    segment->is_spilled = true;
    segment->spill_offset = sequence->spill_size;
    segment->spill_size = results->size;
    sequence->spill_size += (off_t)results->size;
    bytes_free(results);
}

static void stop(struct sequence *sequence, const char *place)
{
    sequence->total.exit_code = cli_fail_errno(place);
    sequence->is_stopped = true;
}

static void put_out(struct sequence *sequence, struct segment *segment)
{
    const struct destination *destination = &sequence->destination;
    struct sink *sink = &segment->sink;
    if (segment->is_spilled &&
        pread(fileno(sequence->spill), bytes_extend(&sink->results, segment->spill_size), segment->spill_size,
              segment->spill_offset) != (ssize_t)segment->spill_size) {
        stop(sequence, "temporary file");
        return;
    }
    if (sink->results.size && destination->consume) {
        destination->consume(destination->context, sink->results.data, sink->results.size);
    } else if (sink->results.size) {
        if (sequence->is_terminal)
            progress_clear();
        if (fwrite(sink->results.data, 1, sink->results.size, destination->file) != sink->results.size)
            stop(sequence, destination->name);
    }
    if (sink->messages.size) {
        progress_clear();
        (void)fwrite(sink->messages.data, 1, sink->messages.size, stderr);
    }
    sequence->total.objects += sink->objects;
    sequence->total.signable += sink->signable;
    sequence->total.exit_code = worse_exit_code(sequence->total.exit_code, sink->exit_code);
    sequence->is_stopped = sequence->total.exit_code == EXIT_TROUBLE;
}

void sequence_finish(struct sequence *sequence, struct segment *segment)
{
    segment->is_done = true;
    if (segment != sequence->first && segment->sink.results.size && sequence->held_bytes > MAX_HELD_BYTES)
        spill(sequence, segment);
    sequence->held_bytes += segment->sink.results.capacity;
    while (sequence->first && sequence->first->is_done) {
        segment = sequence->first;
        sequence->first = segment->next;
        sequence->held_bytes -= segment->sink.results.capacity;
        if (!sequence->is_stopped)
            put_out(sequence, segment);
        bytes_free(&segment->sink.results);
        bytes_free(&segment->sink.messages);
        free(segment);
    }
    if (!sequence->first) {
        sequence->last = NULL;
        sequence->spill_size = 0;
    }
}

void sequence_flush(struct sequence *sequence)
{
    if (!sequence->is_stopped && sequence->destination.file && fflush(sequence->destination.file) != 0)
        stop(sequence, sequence->destination.name);
}

void sequence_close(struct sequence *sequence)
{
    sequence_flush(sequence);
    if (sequence->spill)
        (void)fclose(sequence->spill);
}
