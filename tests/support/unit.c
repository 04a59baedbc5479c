#include "support/unit.h"

#include <stdlib.h>

static Suite *suite;

TCase *unit_case(const char *name)
{
    if (!suite)
        suite = suite_create("rpslsig");
    TCase *tests = tcase_create(name);
    tcase_set_timeout(tests, 120);
    suite_add_tcase(suite, tests);
    return tests;
}

void assert_and_free(struct buf *buf, const char *expected)
{
    ck_assert_str_eq(buf_text(buf), expected);
    buf_free(buf);
}

uint64_t seeded_random(void)
{
    static uint64_t state = 7909;
    state ^= state << 13;
    state ^= state >> 7;
    state ^= state << 17;
    return state;
}

int main(void)
{
    SRunner *runner = srunner_create(suite);
    srunner_run_all(runner, CK_ENV);
    int failed = srunner_ntests_failed(runner);
    srunner_free(runner);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
