/* Times are seconds since 1970 in UTC, unless their name ends in _us. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <pthread.h>

#include "base/span.h"

#define MICROSECONDS INT64_C(1000000)
#define DAY INT64_C(86400)
#define FIRST_TIME INT64_C(-62167219200) /* 0000-01-01T00:00:00Z */
#define LAST_TIME INT64_C(253402300799)  /* 9999-12-31T23:59:59Z */

static inline int64_t earlier(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t later(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

int64_t clock_now(void);
int64_t clock_now_us(void);
/* For deadlines: it never jumps. */
int64_t clock_steady_us(void);

#define NO_DEADLINE INT64_MAX

/* A condition variable whose waits end by the steady clock. A wait returns false at the deadline. */
void steady_condition_init(pthread_cond_t *condition);
bool steady_wait(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline_us);
/* Rounded up, and at least 1, since 0 means "for ever" to libcurl. */
int milliseconds_until(int64_t deadline_us);

struct civil_time {
    int year, month, day, hour, minute, second;
};

/* False if there is no such date or time. */
bool time_from_civil(struct civil_time civil, int64_t *seconds);
struct civil_time time_to_civil(int64_t seconds);

/* RFC 3339. A fraction is dropped, and a leap second reads as the second before it. */
bool time_parse(struct span text, int64_t *seconds);
/* The same, or a date alone, which means its midnight in UTC. */
bool time_parse_lenient(struct span text, int64_t *seconds);
/* A number of seconds, or a number with one of the units s, m, h, d, w and y. */
bool duration_parse(struct span text, int64_t *seconds);

struct time_text {
    char text[sizeof "YYYY-MM-DDThh:mm:ssZ"];
};

struct time_text time_text(int64_t seconds);

#endif
