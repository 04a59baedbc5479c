#include "support/unit.h"

#include "validate/url_list.h"

/* Searching an empty list would fail with no reason to give. */
START_TEST(a_list_is_never_left_empty)
{
    struct url_list list = {0};
    rpslsig_error err = {0};
    ck_assert(!url_list_add(&list, URL_OF_FILE, NULL, 0, &err));
    ck_assert_int_eq(err.reason, RPSLSIG_URL_REFUSED);
    ck_assert_str_eq(err.message, "no URL is given");

    struct span url = SPAN("rsync://rpki.test/repo/a.cer");
    ck_assert(url_list_add(&list, URL_OF_FILE, &url, 1, &err));
    ck_assert(url_list_add(&list, URL_OF_FILE, NULL, 0, &err) && url_list_has(&list, url));
    url_list_free(&list);
}
END_TEST

TESTS("url list")
{
    tcase_add_test(tests, a_list_is_never_left_empty);
}
