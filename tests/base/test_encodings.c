#include "support/unit.h"

#include "base/base64.h"
#include "base/text.h"

START_TEST(base64_reads_what_mbedtls_writes)
{
    for (size_t len = 0; len < 300; len++) {
        uint8_t bytes[300];
        struct buf text = {0};
        struct buf decoded = {0};
        for (size_t i = 0; i < len; i++)
            bytes[i] = (uint8_t)seeded_random();
        base64_encode(&text, span_of(bytes, len), len % 5 * 4, len % 2 ? "\r\n" : " \t");
        ck_assert(base64_decode(buf_span(&text), &decoded));
        ck_assert(span_equal(buf_span(&decoded), span_of(bytes, len)));
        buf_free(&text);
        buf_free(&decoded);
    }
}
END_TEST

static const char *const bad_base64[] = {"A",        "AA",   "AA=",      "AAA",  "A===", "AB==",    "AAB=",
                                         "AA==AAAA", "AA=A", "AA======", "AA-_", "====", "AAAA\xff"};

START_TEST(base64_has_one_spelling)
{
    struct buf decoded = {0};
    ck_assert(!base64_decode(span_str(bad_base64[_i]), &decoded));
    buf_free(&decoded);
}
END_TEST

static const char *const escapes[][2] = {
    {"caf\xc3\xa9 \\", "caf\xc3\xa9 \\"},
    {"\x1b[0m\n\x7f", "\\x1B[0m\\x0A\\x7F"},
    {"\xc2\x9b\xe2\x80\x8f", "\\u009B\\u200F"},
    {"\xc0\xaf\xff", "\\xC0\\xAF\\xFF"},
    {"\xe2\x80", "\\xE2\\x80"},
    {"\xed\xa0\x80", "\\uD800"},
};

START_TEST(text_is_escaped)
{
    struct buf out = {0};
    text_escape(&out, span_str(escapes[_i][0]));
    assert_and_free(&out, escapes[_i][1]);
}
END_TEST

START_TEST(a_message_is_cut_between_characters)
{
    char out[4];
    text_escape_into(out, sizeof out, SPAN("ab\xc3\xa9"));
    ck_assert_str_eq(out, "ab");
}
END_TEST

TESTS("encodings")
{
    tcase_add_test(tests, base64_reads_what_mbedtls_writes);
    add_table_test(tests, base64_has_one_spelling, bad_base64);
    add_table_test(tests, text_is_escaped, escapes);
    tcase_add_test(tests, a_message_is_cut_between_characters);
}
