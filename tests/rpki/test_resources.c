#include "support/unit.h"

#include "rpki/resources.h"

#define UNIVERSE 64

/* Windows at the bottom, across the middle of the 128 bits, and at the top. */
static const struct {
    enum family family;
    struct number base;
} windows[] = {
    {FAMILY_IPV4, {0, 0}},
    {FAMILY_IPV4, {0, UINT32_MAX - 63}},
    {FAMILY_AS, {0, 0}},
    {FAMILY_AS, {0, UINT32_MAX - 63}},
    {FAMILY_IPV6, {0, 0}},
    {FAMILY_IPV6, {7, UINT64_MAX - 31}},
    {FAMILY_IPV6, {UINT64_MAX, UINT64_MAX - 63}},
};

static struct number at(int window, uint64_t offset)
{
    struct number n = windows[window].base;
    while (offset--)
        n = number_next(n);
    return n;
}

/* Also gives it as a bitmap. */
static struct resource random_range(int window, uint64_t *bitmap)
{
    uint64_t first = seeded_random() % UNIVERSE;
    uint64_t last = first + seeded_random() % 12;
    last = last < UNIVERSE ? last : UNIVERSE - 1;
    *bitmap = UINT64_MAX >> (UNIVERSE - 1 - last + first) << first;
    return (struct resource){windows[window].family, {at(window, first), at(window, last)}};
}

static struct resources through_der(const struct resources *resources, enum family family)
{
    struct resources decoded = {0};
    struct buf der = {0};
    rpslsig_error err;
    (family == FAMILY_AS ? resources_encode_as : resources_encode_ip)(&der, resources);
    bool is_decoded =
        (family == FAMILY_AS ? resources_decode_as : resources_decode_ip)(&decoded, buf_span(&der), &err);
    ck_assert_msg(is_decoded, "%s", err.message);
    ck_assert_ptr_null(decoded.flaw);
    buf_free(&der);
    return decoded;
}

START_TEST(sets_behave_like_bitmaps)
{
    for (int round = 0; round < 200; round++) {
        struct resources made = {0};
        uint64_t held = 0;
        uint64_t bitmap;
        rpslsig_error err;
        for (int i = 0; i <= round % 8; i++, held |= bitmap)
            ck_assert(resources_add(&made, random_range(_i, &bitmap), &err));
        resources_normalize(&made);
        struct resources decoded = through_der(&made, windows[_i].family);
        for (int i = 0; i < 30; i++) {
            struct resource asked = random_range(_i, &bitmap);
            ck_assert(resources_contain(&decoded, asked) == ((bitmap & held) == bitmap));
        }
        resources_free(&made);
        resources_free(&decoded);
    }
}
END_TEST

TESTS("resources")
{
    add_table_test(tests, sets_behave_like_bitmaps, windows);
}
