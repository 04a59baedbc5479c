#include "support/unit.h"

#include <stdlib.h>

#include "fetch/url.h"

static const char *const spellings[][2] = {
    {"RSYNC://Host.TEST:873/m/%61%2b+.cer", "rsync://host.test/m/a%2B%2B.cer"},
    {"https://host:0443/a/b?c=../d", "https://host/a/b?c=../d"},
    {"http://[2001:DB8:0::1]:8080/x", "http://[2001:db8::1]:8080/x"},
    {"rsync://host./m/...", "rsync://host./m/..."},
    {"rsync://host/m/%252e%252e", "rsync://host/m/%252e%252e"},
};

START_TEST(has_one_spelling)
{
    rpslsig_error err;
    char *url = url_normalize(span_str(spellings[_i][0]), URL_OF_FILE, &err);
    ck_assert_pstr_eq(url, spellings[_i][1]);
    free(url);
}
END_TEST

#define X50 "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx"

static const char *const refusals[][2] = {
    {"file:///etc/passwd", "only rsync"},
    {"gopher://h/x", "only rsync"},
    {"rsync:h/m/x", "only rsync"},
    {"h::m/x", "only rsync"},
    {"rsync://user@h/m/x", "user name"},
    {"https://h:pass@other/x", "user name"},
    {"https://h/a\nb", "control character"},
    {"https://h/a b", "a space"},
    {"https://h/x#y", "a #"},
    {"https://h\xc3\xa9/x", "outside ASCII"},
    {"https://h/a%00", "hides"},
    {"https://h/a%0ab", "hides"},
    {"https://h/a%2Fb", "hides"},
    {"https://h/a\\b", "hides"},
    {"https://h/a%", "two hexadecimal"},
    {"https://h/a%zz", "two hexadecimal"},
    {"rsync:///m/x", "host is empty"},
    {"rsync://./m/x", "host is empty"},
    {"rsync://../m/x", "host is empty"},
    {"rsync://a..b/m/x", "host is empty"},
    {"rsync://%2e%2e/m/x", "host is empty"},
    {"rsync://-e/m/x", "host is empty"},
    {"http://[::1/x", "host is empty"},
    {"http://[]/x", "host is empty"},
    {"http://[fe80::1%25eth0]/x", "host is empty"},
    {"http://h?x/y", "host is empty"},
    {"http://h:/x", "port"},
    {"http://h:0/x", "port"},
    {"http://h:65536/x", "port"},
    {"http://[::1]x/y", "port"},
    {"https://h", "empty, "},
    {"https://h/", "empty, "},
    {"https://h/a/", "empty, "},
    {"https://h//a", "empty, "},
    {"rsync://h/./x", "empty, "},
    {"rsync://h/../x", "empty, "},
    {"rsync://h/m/%2E%2e/x", "empty, "},
    {"rsync://h/m/.%2e", "empty, "},
    {"https://h/" X50 X50 X50 X50 X50 X50, "longer than 255"},
    {"rsync://h/m/*", "wildcard"},
    {"rsync://h/m/x?", "wildcard"},
    {"rsync://h/m/%5Bab%5D", "wildcard"},
    {"rsync://h/m", "needs a module"},
    {"rsync://h/%23list/x", "needs a module"},
    {"rsync://h/a%20b/x", "needs a module"},
};

START_TEST(refuses)
{
    rpslsig_error err;
    ck_assert_ptr_null(url_normalize(span_str(refusals[_i][0]), URL_OF_FILE, &err));
    ck_assert_int_eq(err.reason, RPSLSIG_URL_REFUSED);
    ck_assert_msg(strstr(err.message, refusals[_i][1]), "%s", err.message);
}
END_TEST

START_TEST(is_limited_to_2048_bytes)
{
    char text[2049] = "https://h/x?";
    rpslsig_error err;
    memset(text + strlen(text), 'q', sizeof text - strlen(text));
    char *url = url_normalize(span_of(text, 2048), URL_OF_FILE, &err);
    ck_assert_ptr_nonnull(url);
    free(url);
    ck_assert_ptr_null(url_normalize(span_of(text, 2049), URL_OF_FILE, &err));
    ck_assert_int_eq(err.reason, RPSLSIG_LIMIT_EXCEEDED);
}
END_TEST

TESTS("url")
{
    add_table_test(tests, has_one_spelling, spellings);
    add_table_test(tests, refuses, refusals);
    tcase_add_test(tests, is_limited_to_2048_bytes);
}
