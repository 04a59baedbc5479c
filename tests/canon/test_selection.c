#include "support/unit.h"

#include "base/limits.h"
#include "canon/canon.h"
#include "rpsl/parse.h"

START_TEST(names_beyond_the_table_are_still_signed)
{
    struct buf text = {0};
    struct buf names = {0};
    struct buf expected = {0};
    struct buf out = {0};
    buf_str(&text, "aut-num: AS1\n");
    for (int i = 0; i < MAX_SIGNED_NAMES + 2; i++) {
        buf_printf(&text, "x%d: %d\n", i, i);
        buf_printf(&expected, "x%d: %d\n", i, i);
        buf_printf(&names, "%sx%d", i ? "+" : "", i);
    }
    buf_str(&expected, "signature: b=\n");
    rpslsig_error err;
    struct rpsl rpsl;
    rpslsig_object *object = rpsl_object_of_record(buf_span(&text), 1, &err);
    ck_assert(rpsl_parse(&rpsl, object, NO_SETS, &err));
    canon_signed_bytes(&out, &rpsl, buf_span(&names), SPAN("b="));
    assert_and_free(&out, buf_text(&expected));
    rpsl_free(&rpsl);
    rpslsig_object_free(object);
    buf_free(&text);
    buf_free(&names);
    buf_free(&expected);
}
END_TEST

TESTS("selection")
{
    tcase_add_test(tests, names_beyond_the_table_are_still_signed);
}
