#include "support/unit.h"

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
    tcase_add_test(tests, der_numbers_survive);
    tcase_add_test(tests, ber_cannot_nest_without_end);
}
