/* UTF-16, as Windows programs save text. Unpaired surrogates survive the round trip, which iconv() refuses.
 */
#ifndef BASE_UTF16_H
#define BASE_UTF16_H

#include "base/buf.h"

enum encoding { ENCODING_BYTES, ENCODING_UTF16_LE, ENCODING_UTF16_BE, ENCODING_UTF32 };

/* From the first four bytes: a byte-order mark, or ASCII with NULs between. */
enum encoding encoding_detect(struct span start);
/* Appends UTF-8 and returns how many bytes it used. Unless `is_last`, half a pair waits for the rest. */
size_t utf16_decode(enum encoding encoding, struct span bytes, bool is_last, struct buf *out);
void utf16_encode(enum encoding encoding, struct span utf8, struct buf *out);

/* Makes a small text file plain: UTF-8 with no byte-order mark, and lines that end in LF. */
void text_file_normalize(struct span file, struct buf *out);

#endif
