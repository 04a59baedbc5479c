#include "support/unit.h"

#include <inttypes.h>
#include <unistd.h>

static const char *const fragments[] = {
    "route: 192.0.2.0/24",
    "origin: AS1",
    "person: X",
    " more",
    "+",
    " ",
    "\t",
    "",
    "",
    "% x",
    "# y",
    "junk",
    "*xxte: z",
    "password: p",
    "\xef\xbb\xbf",
};
static const char *const endings[] = {"\n", "\n", "\r\n", "\r"};

static void make_text(struct buf *text)
{
    uint64_t style = seeded_random() % 5;
    for (uint64_t lines = seeded_random() % 20; lines--;) {
        buf_str(text, fragments[seeded_random() % COUNT(fragments)]);
        buf_str(text, endings[style < 4 ? style : seeded_random() % 4]);
    }
    text->len -= text->len && seeded_random() % 2;
}

/* Appends each piece that is ready to `whole`, and its place to `places`. */
static void drain(rpslsig_reader *reader, struct buf *whole, struct buf *places)
{
    rpslsig_error err = {RPSLSIG_WOULD_WAIT, ""};
    for (rpslsig_object *object; rpslsig_reader_next(reader, RPSLSIG_NO_WAIT, &object, &err) && object;) {
        size_t size;
        const char *text = rpslsig_object_text(object, &size);
        buf_add(whole, span_of(text, size));
        buf_printf(places, "%" PRIu64 ":%zu ", rpslsig_object_line(object), size);
        rpslsig_object_free(object);
    }
    ck_assert_int_eq(err.reason, RPSLSIG_WOULD_WAIT);
}

static void read_bytewise(struct span text, struct buf *whole, struct buf *places)
{
    int ends[2];
    rpslsig_error err;
    ck_assert_int_eq(pipe(ends), 0);
    rpslsig_reader *reader = rpslsig_reader_from_fd(ends[0], RPSLSIG_KEEP_GAPS, &err);
    for (size_t i = 0; i < text.len; i++) {
        ck_assert_int_eq(write(ends[1], text.data + i, 1), 1);
        drain(reader, whole, places);
    }
    close(ends[1]);
    drain(reader, whole, places);
    ck_assert_uint_eq(rpslsig_reader_position(reader), text.len);
    rpslsig_reader_free(reader);
    close(ends[0]);
}

START_TEST(loses_nothing_however_the_bytes_arrive)
{
    for (int round = 0; round < 300; round++) {
        struct buf text = {0};
        struct buf wholes[2] = {0};
        struct buf places[2] = {0};
        rpslsig_error err;
        make_text(&text);
        rpslsig_reader *reader = rpslsig_reader_from_memory(text.data, text.len, RPSLSIG_KEEP_GAPS, &err);
        drain(reader, &wholes[0], &places[0]);
        rpslsig_reader_free(reader);
        read_bytewise(buf_span(&text), &wholes[1], &places[1]);
        assert_and_free(&wholes[0], buf_text(&text));
        assert_and_free(&wholes[1], buf_text(&text));
        assert_and_free(&places[1], buf_text(&places[0]));
        buf_free(&places[0]);
        buf_free(&text);
    }
}
END_TEST

TESTS("reader")
{
    tcase_add_test(tests, loses_nothing_however_the_bytes_arrive);
}
