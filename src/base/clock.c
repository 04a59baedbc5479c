#include "base/clock.h"

#include <time.h>

static int64_t read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * MICROSECONDS + now.tv_nsec / 1000;
}

int64_t clock_now(void)
{
    return clock_now_us() / MICROSECONDS;
}

int64_t clock_now_us(void)
{
    return read_clock(CLOCK_REALTIME);
}

int64_t clock_steady_us(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

void steady_condition_init(pthread_cond_t *condition)
{
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(condition, &steady);
    pthread_condattr_destroy(&steady);
}

bool steady_wait(pthread_cond_t *condition, pthread_mutex_t *lock, int64_t deadline_us)
{
    if (deadline_us == NO_DEADLINE)
        return pthread_cond_wait(condition, lock) == 0;
    struct timespec until = {deadline_us / MICROSECONDS, deadline_us % MICROSECONDS * 1000};
    return pthread_cond_timedwait(condition, lock, &until) == 0;
}

int milliseconds_until(int64_t deadline_us)
{
    return (int)later(1, earlier((deadline_us - clock_steady_us()) / 1000 + 1, INT32_MAX));
}

/* timegm() and gmtime_r() take a process-wide lock, and time_t may end in 2038, so days are counted here. */
static bool is_leap_year(int year)
{
    return year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
}

static int days_in_month(int year, int month)
{
    static const int days[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    return days[month - 1] + (month == 2 && is_leap_year(year));
}

static int days_before_year(int year)
{
    return year * 365 + (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
}

bool time_from_civil(struct civil_time civil, int64_t *seconds)
{
    if (civil.month < 1 || civil.month > 12 || civil.day < 1 ||
        civil.day > days_in_month(civil.year, civil.month) || civil.hour > 23 || civil.minute > 59 ||
        civil.second > 59)
        return false;
    int days = days_before_year(civil.year) + civil.day - 1;
    for (int month = 1; month < civil.month; month++)
        days += days_in_month(civil.year, month);
    int in_day = civil.hour * 3600 + civil.minute * 60 + civil.second;
    *seconds = FIRST_TIME + days * DAY + in_day;
    return true;
}

struct civil_time time_to_civil(int64_t seconds)
{
    int64_t elapsed = later(earlier(seconds, LAST_TIME), FIRST_TIME) - FIRST_TIME;
    int days = (int)(elapsed / DAY);
    int in_day = (int)(elapsed % DAY);
    struct civil_time civil = {days / 366, 1, 1, in_day / 3600, in_day / 60 % 60, in_day % 60};
    while (days_before_year(civil.year + 1) <= days)
        civil.year++;
    days -= days_before_year(civil.year);
    while (civil.month < 12 && days >= days_in_month(civil.year, civil.month))
        days -= days_in_month(civil.year, civil.month++);
    civil.day += days;
    return civil;
}

/* In `shape`, 0 stands for any digit and ? for any character. */
static bool has_shape(struct span text, struct span shape)
{
    if (text.len < shape.len)
        return false;
    for (size_t i = 0; i < shape.len; i++) {
        uint8_t want = shape.data[i];
        if (want == '0' ? !is_digit(text.data[i]) : want != '?' && want != text.data[i])
            return false;
    }
    return true;
}

static int two_digits(struct span text, size_t at)
{
    return (text.data[at] - '0') * 10 + text.data[at + 1] - '0';
}

static struct civil_time read_date(struct span text)
{
    return (struct civil_time){.year = two_digits(text, 0) * 100 + two_digits(text, 2),
                               .month = two_digits(text, 5),
                               .day = two_digits(text, 8)};
}

static bool parse_offset(struct span text, int *offset)
{
    *offset = 0;
    if (span_equal_nocase(text, SPAN("Z")))
        return true;
    if (text.len != 6 || !has_shape(text, SPAN("?00:00")) || !span_has(SPAN("+-"), text.data[0]) ||
        two_digits(text, 1) > 23 || two_digits(text, 4) > 59)
        return false;
    *offset = (two_digits(text, 1) * 3600 + two_digits(text, 4) * 60) * (text.data[0] == '-' ? -1 : 1);
    return true;
}

bool time_parse(struct span text, int64_t *seconds)
{
    const struct span shape = SPAN("0000-00-00?00:00:00");
    if (!has_shape(text, shape) || (to_upper(text.data[10]) != 'T' && text.data[10] != ' '))
        return false;
    struct civil_time civil = read_date(text);
    civil.hour = two_digits(text, 11);
    civil.minute = two_digits(text, 14);
    civil.second = two_digits(text, 17);
    if (civil.second == 60)
        civil.second = 59;

    struct span rest = span_from(text, shape.len);
    if (has_shape(rest, SPAN(".0"))) {
        do
            rest = span_from(rest, 1);
        while (rest.len && is_digit(rest.data[0]));
    }
    int offset;
    if (!parse_offset(rest, &offset) || !time_from_civil(civil, seconds))
        return false;
    *seconds -= offset;
    return *seconds >= FIRST_TIME && *seconds <= LAST_TIME;
}

bool time_parse_lenient(struct span text, int64_t *seconds)
{
    if (text.len == 10 && has_shape(text, SPAN("0000-00-00")))
        return time_from_civil(read_date(text), seconds);
    return time_parse(text, seconds);
}

bool duration_parse(struct span text, int64_t *seconds)
{
    static const int64_t sizes[] = {1, 60, 3600, DAY, 7 * DAY, 365 * DAY};
    size_t unit = text.len ? span_find(SPAN("smhdwy"), text.data[text.len - 1]) : COUNT(sizes);
    int64_t size = 1;
    if (unit < COUNT(sizes)) {
        size = sizes[unit];
        text.len--;
    }
    uint64_t count;
    if (!span_to_number(text, (uint64_t)(DAY * 365 * 1000 / size), &count))
        return false;
    *seconds = (int64_t)count * size;
    return true;
}

struct time_text time_text(int64_t seconds)
{
    struct civil_time civil = time_to_civil(seconds);
    const int pairs[] = {civil.year / 100, civil.year % 100, civil.month, civil.day,
                         civil.hour,       civil.minute,     civil.second};
    static const size_t places[] = {0, 2, 5, 8, 11, 14, 17};
    struct time_text out = {"0000-00-00T00:00:00Z"};
    for (size_t i = 0; i < COUNT(places); i++) {
        out.text[places[i]] = (char)('0' + pairs[i] / 10);
        out.text[places[i] + 1] = (char)('0' + pairs[i] % 10);
    }
    return out;
}
