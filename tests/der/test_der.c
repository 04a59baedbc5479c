#include "support/unit.h"

#include <sys/mman.h>
#include <unistd.h>

#include "der/der_write.h"

static const struct span not_der[] = {
    SPAN_INIT("\x04"),
    SPAN_INIT("\x04\x02x"),
    SPAN_INIT("\x04\x81\x01x"),
    SPAN_INIT("\x30\x80\x00\x00"),
    SPAN_INIT("\x1f\x01\x00"),
    SPAN_INIT("\x04\x84\xff\xff\xff\xff"),
    SPAN_INIT("\x04\x88\x01\x00\x00\x00\x00\x00\x00\x00"),
};

START_TEST(der_refuses_other_lengths)
{
    struct span in = not_der[_i];
    struct span content;
    uint8_t tag;
    ck_assert(!der_get_any(&in, &tag, &content));
    ck_assert(span_equal(in, not_der[_i]));
}
END_TEST

/* Each is followed by enough content, so that only its header is wrong. */
static const struct span bad_headers[] = {
    SPAN_INIT("\x04\x82\x00\x80"),
    SPAN_INIT("\x04\x85\x01\x00\x00\x00\x80"),
    SPAN_INIT("\x04\x89\x01\x00\x00\x00\x00\x00\x00\x00\x80"),
};

START_TEST(der_refuses_long_headers)
{
    uint8_t bytes[300] = {0};
    struct span in = span_of(memcpy(bytes, bad_headers[_i].data, bad_headers[_i].len), sizeof bytes);
    struct span content;
    ck_assert(!der_get(&in, DER_OCTET_STRING, &content));
}
END_TEST

/* Each cut ends where readable memory does. */
START_TEST(nothing_is_read_past_the_end)
{
    uint8_t bytes[260] = {DER_OCTET_STRING, 0x82, 0x01, 0x00};
    size_t page = (size_t)getpagesize();
    uint8_t *pages = mmap(NULL, 2 * page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    ck_assert_int_eq(mprotect(pages + page, page, PROT_NONE), 0);
    for (size_t len = 0; len <= sizeof bytes; len++) {
        struct span in = span_of(memcpy(pages + page - len, bytes, len), len);
        struct span content;
        struct buf der = {0};
        ck_assert(der_from_ber(in, &der) == (len == sizeof bytes));
        ck_assert(der_get(&in, DER_OCTET_STRING, &content) == (len == sizeof bytes));
        buf_free(&der);
    }
}
END_TEST

START_TEST(der_refuses_malformed_values)
{
    struct span content = SPAN("");
    struct bit_string bits;
    uint64_t number;
    ck_assert(!der_only(SPAN(""), DER_SEQUENCE, &content));
    ck_assert(!der_get_natural(&(struct span){(const uint8_t *)"\x02\x00\x01", 2}, &content));
    ck_assert(!der_get_number(&SPAN("\x02\x09\x01\0\0\0\0\0\0\0\x05"), 9, &number));
    ck_assert(!der_get_bits(&(struct span){(const uint8_t *)"\x03\x00\x00", 2}, &bits));
    ck_assert(!der_get_bits(&SPAN("\x03\x02\x08\x00"), &bits));
    ck_assert(!der_get_bits(&SPAN("\x03\x01\x01"), &bits));
}
END_TEST

static const struct span not_times[] = {
    SPAN_INIT("\x04\x0f"
              "20260101000000Z"),
    SPAN_INIT("\x17\x0e"
              "2601010000000Z"),
    SPAN_INIT("\x17\x0d"
              "260101000000+"),
    SPAN_INIT("\x17\x0d"
              "26010100000xZ"),
};

START_TEST(der_refuses_other_times)
{
    struct span in = not_times[_i];
    int64_t time;
    ck_assert(!der_get_time(&in, &time));
}
END_TEST

static const struct span not_ber[] = {
    SPAN_INIT("\x04\x85\0\0\0\0\x01x"), /* a length of five octets */
    SPAN_INIT("\x30\x03\x04\x05x"),     /* a part that is longer than the whole */
    SPAN_INIT("\x04\x80\x05\x00\0\0"),  /* primitive, and indefinite */
    SPAN_INIT("\x24\x02\x05\x00"),      /* a piece of a string that is no string */
    SPAN_INIT("\x24\x06\x24\x04\x05\x00\x04\x00"),
    SPAN_INIT("\x05\x00\x05\x00"),
    SPAN_INIT("\x30\x02\x30\x80"),
};

START_TEST(ber_has_rules_too)
{
    struct buf der = {0};
    ck_assert(!der_from_ber(not_ber[_i], &der));
    buf_free(&der);
}
END_TEST

START_TEST(ber_joins_a_split_string)
{
    struct buf der = {0};
    ck_assert(der_from_ber(SPAN("\x24\x80\x04\x01x\x24\x03\x04\x01y\0\0"), &der));
    assert_and_free(&der, "\x04\x02xy");
}
END_TEST

START_TEST(der_numbers_survive)
{
    for (int i = 0; i < 5000; i++) {
        uint64_t number = seeded_random() >> (1 + i % 63);
        uint64_t read = 0;
        struct buf der = {0};
        der_put_number(&der, number);
        struct span in = buf_span(&der);
        ck_assert(der_get_number(&in, UINT64_MAX, &read));
        ck_assert_uint_eq(read + in.len, number);
        buf_free(&der);
    }
}
END_TEST

START_TEST(ber_cannot_nest_without_end)
{
    struct buf ber = {0};
    struct buf der = {0};
    for (int i = 0; i < 100000; i++)
        buf_add(&ber, SPAN("\x30\x80"));
    ck_assert(!der_from_ber(buf_span(&ber), &der));
    buf_free(&ber);
    buf_free(&der);
}
END_TEST

TESTS("der")
{
    add_table_test(tests, der_refuses_other_lengths, not_der);
    add_table_test(tests, der_refuses_long_headers, bad_headers);
    add_table_test(tests, der_refuses_other_times, not_times);
    add_table_test(tests, ber_has_rules_too, not_ber);
    tcase_add_test(tests, nothing_is_read_past_the_end);
    tcase_add_test(tests, der_refuses_malformed_values);
    tcase_add_test(tests, ber_joins_a_split_string);
    tcase_add_test(tests, der_numbers_survive);
    tcase_add_test(tests, ber_cannot_nest_without_end);
}
