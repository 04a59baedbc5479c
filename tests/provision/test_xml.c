#include "support/unit.h"

#include <stdlib.h>

#include "base/limits.h"
#include "provision/xml.h"

START_TEST(a_document_over_the_limit_is_not_read)
{
    rpslsig_error err;
    void *zeros = calloc(MAX_MESSAGE_BYTES + 1, 1);
    ck_assert_ptr_null(xml_parse(span_of(zeros, MAX_MESSAGE_BYTES + 1), &err));
    ck_assert_ptr_nonnull(strstr(err.message, "larger than the limit of 64 MiB"));
    free(zeros);
}
END_TEST

TESTS("xml")
{
    tcase_add_test(tests, a_document_over_the_limit_is_not_read);
}
