#include "support/unit.h"

#include <time.h>

#include "base/clock.h"

START_TEST(agrees_with_libc)
{
    for (int i = 0; i < 20000; i++) {
        time_t seconds = (time_t)(seeded_random() % (sizeof(time_t) > 4 ? LAST_TIME : INT32_MAX));
        struct tm civil;
        char expected[32];
        int64_t parsed = 0;
        ck_assert(strftime(expected, sizeof expected, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&seconds, &civil)));
        ck_assert_str_eq(time_text(seconds).text, expected);
        ck_assert(time_parse(span_str(expected), &parsed));
        ck_assert_int_eq(parsed, seconds);
    }
}
END_TEST

static const char *const bad_times[] = {
    "2026-02-29T00:00:00Z",      "2100-02-29T00:00:00Z", "2026-13-01T00:00:00Z",
    "2026-01-00T00:00:00Z",      "2026-01-01T24:00:00Z", "2026-01-01T00:60:00Z",
    "2026-01-01T00:00:61Z",      "2026-01-01T00:00:00",  "2026-01-01T00:00:00.Z",
    "2026-01-01T00:00:00Zx",     "2026-01-01_00:00:00Z", "2026-01-01T00:00:00+24:00",
    "9999-12-31T23:59:59-01:00", "2026-1-1T00:00:00Z",   "",
};

START_TEST(refuses_what_is_no_time)
{
    int64_t seconds;
    ck_assert(!time_parse(span_str(bad_times[_i]), &seconds));
}
END_TEST

static const struct {
    const char *text;
    int64_t seconds;
} durations[] = {
    {"30", 30},       {"10m", 600}, {"2h", 7200}, {"90d", 7776000}, {"1w", 604800},
    {"1y", 31536000}, {"d", -1},    {"-1d", -1},  {"1.5h", -1},     {"99999999999999999999s", -1},
    {"1001y", -1}};

START_TEST(reads_durations)
{
    int64_t seconds = -1;
    ck_assert(duration_parse(span_str(durations[_i].text), &seconds) == (durations[_i].seconds >= 0));
    ck_assert_int_eq(seconds, durations[_i].seconds);
}
END_TEST

TESTS("clock")
{
    tcase_add_test(tests, agrees_with_libc);
    add_table_test(tests, refuses_what_is_no_time, bad_times);
    add_table_test(tests, reads_durations, durations);
}
