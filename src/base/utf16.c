#include "base/utf16.h"

#include "base/text.h"

enum encoding encoding_detect(struct span start)
{
    if (span_starts(start, SPAN("\xff\xfe\0\0")) || span_starts(start, SPAN("\0\0\xfe\xff")))
        return ENCODING_UTF32;
    if (span_starts(start, SPAN("\xff\xfe")))
        return ENCODING_UTF16_LE;
    if (span_starts(start, SPAN("\xfe\xff")))
        return ENCODING_UTF16_BE;
    if (start.len < 4)
        return ENCODING_BYTES;
    const uint8_t *b = start.data;
    if (b[0] && !b[1] && b[2] && !b[3])
        return ENCODING_UTF16_LE;
    return !b[0] && b[1] && !b[2] && b[3] ? ENCODING_UTF16_BE : ENCODING_BYTES;
}

static uint32_t read_unit(enum encoding encoding, const uint8_t *bytes)
{
    bool is_big = encoding == ENCODING_UTF16_BE;
    return (uint32_t)bytes[!is_big] << 8 | bytes[is_big];
}

size_t utf16_decode(enum encoding encoding, struct span bytes, bool is_last, struct buf *out)
{
    size_t at = 0;
    for (; bytes.len - at >= 2; at += 2) {
        uint32_t code = read_unit(encoding, bytes.data + at);
        bool is_lead = (code & 0xfc00) == 0xd800;
        if (is_lead && bytes.len - at < 4 && !is_last)
            break;
        uint32_t trail = is_lead && bytes.len - at >= 4 ? read_unit(encoding, bytes.data + at + 2) : 0;
        if ((trail & 0xfc00) == 0xdc00) {
            code = 0x10000 + ((code & 0x3ff) << 10 | (trail & 0x3ff));
            at += 2;
        }
        utf8_encode(out, code);
    }
    return at;
}

static void write_unit(enum encoding encoding, uint32_t unit, struct buf *out)
{
    unsigned first_shift = encoding == ENCODING_UTF16_BE ? 8 : 0;
    buf_byte(out, (uint8_t)(unit >> first_shift));
    buf_byte(out, (uint8_t)(unit >> (8 - first_shift)));
}

void utf16_encode(enum encoding encoding, struct span utf8, struct buf *out)
{
    while (utf8.len) {
        uint32_t code;
        size_t len = utf8_decode(utf8, &code);
        if (code >= 0x10000) {
            write_unit(encoding, 0xd800 | (code - 0x10000) >> 10, out);
            code = 0xdc00 | (code & 0x3ff);
        }
        write_unit(encoding, code, out);
        utf8 = span_from(utf8, len ? len : 1);
    }
}

void text_file_normalize(struct span file, struct buf *out)
{
    struct buf decoded = {0};
    enum encoding encoding = encoding_detect(file);
    if (encoding == ENCODING_UTF16_LE || encoding == ENCODING_UTF16_BE) {
        utf16_decode(encoding, file, true, &decoded);
        out->failed |= decoded.failed;
        file = buf_span(&decoded);
    }
    for (size_t i = span_starts(file, UTF8_BOM) ? UTF8_BOM.len : 0; i < file.len; i++) {
        if (span_starts(span_from(file, i), SPAN("\r\n")))
            continue;
        buf_byte(out, file.data[i] == '\r' ? '\n' : file.data[i]);
    }
    buf_free(&decoded);
}
