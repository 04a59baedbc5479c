#include "input/input.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#define BLOCK_BYTES ((size_t)64 * 1024)
#define GZIP_ONLY (16 + MAX_WBITS)

static bool read_descriptor(struct input *input, enum patience patience, struct buf *out, rpslsig_error *err)
{
    if (!buf_reserve(out, BLOCK_BYTES))
        return no_memory(err);
    for (;;) {
        struct pollfd readable = {input->fd, POLLIN, 0};
        if (poll(&readable, 1, patience == WAIT ? -1 : 0) == 0)
            return fail(err, RPSLSIG_WOULD_WAIT, "no input is ready");
        ssize_t got = read(input->fd, out->data + out->len, BLOCK_BYTES);
        if (got >= 0) {
            out->len += (size_t)got;
            return true;
        }
        if (errno != EINTR && errno != EAGAIN)
            return fail_errno(err, "cannot read");
    }
}

static bool read_raw(struct input *input, enum patience patience, struct buf *out, rpslsig_error *err)
{
    size_t before = out->len;
    if (input->packed_ended)
        return true;
    if (input->fd < 0) {
        struct span block = span_upto(input->memory, BLOCK_BYTES);
        buf_add(out, block);
        input->memory = span_from(input->memory, block.len);
    } else if (!read_descriptor(input, patience, out, err)) {
        return false;
    }
    input->position += out->len - before;
    input->packed_ended = out->len == before;
    return buf_ok(out, err);
}

static bool detect_compression(struct input *input, enum patience patience, rpslsig_error *err)
{
    while (input->packed.len < GZIP_MAGIC.len && !input->packed_ended)
        if (!read_raw(input, patience, &input->packed, err))
            return false;
    if (span_starts(buf_span(&input->packed), GZIP_MAGIC)) {
        if (inflateInit2(&input->zlib, GZIP_ONLY) != Z_OK)
            return no_memory(err);
        input->is_compressed = true;
        input->zlib.next_in = input->packed.data;
        input->zlib.avail_in = (uInt)input->packed.len;
    }
    input->knows_compression = true;
    return true;
}

static bool inflate_block(struct input *input, struct buf *out, rpslsig_error *err)
{
    z_stream *zlib = &input->zlib;
    /* Tapes and some servers pad the last member with zeros, and gzip(1) allows it. */
    for (; !input->in_member && zlib->avail_in && *zlib->next_in == 0; zlib->avail_in--) {
        zlib->next_in++;
        input->is_in_padding = true;
    }
    if (input->is_in_padding && zlib->avail_in)
        return fail(err, RPSLSIG_IO,
                    "the gzip data is corrupt (zeros between members); fetch the file again");
    if (!input->in_member && !zlib->avail_in)
        return true;
    if (!buf_reserve(out, BLOCK_BYTES))
        return no_memory(err);
    zlib->next_out = out->data + out->len;
    zlib->avail_out = BLOCK_BYTES;
    int code = inflate(zlib, Z_NO_FLUSH);
    out->len += BLOCK_BYTES - zlib->avail_out;
    input->in_member = code != Z_STREAM_END;
    if (code == Z_STREAM_END)
        code = inflateReset(zlib);
    if (code == Z_MEM_ERROR)
        return no_memory(err);
    if (code == Z_BUF_ERROR && input->packed_ended)
        return fail(err, RPSLSIG_IO, "the gzip data is truncated; fetch the file again");
    if (code != Z_OK && code != Z_BUF_ERROR)
        return fail(err, RPSLSIG_IO, "the gzip data is corrupt (%s); fetch the file again",
                    zlib->msg ? zlib->msg : "unknown fault");
    return true;
}

static bool read_compressed(struct input *input, enum patience patience, struct buf *out, rpslsig_error *err)
{
    bool has_pending_output = input->in_member && input->zlib.avail_out == 0;
    if (!input->zlib.avail_in && !has_pending_output) {
        input->packed.len = 0;
        if (!read_raw(input, patience, &input->packed, err))
            return false;
        input->zlib.next_in = input->packed.data;
        input->zlib.avail_in = (uInt)input->packed.len;
    }
    return inflate_block(input, out, err);
}

static bool read_unpacked(struct input *input, enum patience patience, struct buf *out, rpslsig_error *err)
{
    if (!input->knows_compression && !detect_compression(input, patience, err))
        return false;
    if (input->is_compressed) {
        if (!read_compressed(input, patience, out, err))
            return false;
    } else if (input->packed.len) {
        buf_add(out, buf_span(&input->packed));
        input->packed.len = 0;
    } else if (!read_raw(input, patience, out, err)) {
        return false;
    }
    input->ended = input->packed_ended && !input->in_member;
    return buf_ok(out, err);
}

bool input_read(struct input *input, enum patience patience, struct buf *out, rpslsig_error *err)
{
    struct buf *held = &input->undecoded;
    if (input->knows_encoding && input->encoding == ENCODING_BYTES)
        return read_unpacked(input, patience, out, err);
    if (!read_unpacked(input, patience, held, err))
        return false;
    if (!input->knows_encoding) {
        if (held->len < 4 && !input->ended)
            return true;
        input->encoding = encoding_detect(buf_span(held));
        input->knows_encoding = true;
    }
    if (input->encoding == ENCODING_UTF32)
        return fail(err, RPSLSIG_IO, "the text is in UTF-32; save it as UTF-8");

    size_t used = held->len;
    if (input->encoding == ENCODING_BYTES)
        buf_add(out, buf_span(held));
    else
        used = utf16_decode(input->encoding, buf_span(held), input->ended, out);
    held->len -= used;
    if (held->len)
        memmove(held->data, held->data + used, held->len);
    if (input->ended && held->len)
        return fail(err, RPSLSIG_IO, "the UTF-16 text ends in half a character");
    return buf_ok(out, err);
}

void input_close(struct input *input)
{
    if (input->is_compressed)
        inflateEnd(&input->zlib);
    buf_free(&input->packed);
    buf_free(&input->undecoded);
}
