/* Every message of RFC 8183, 6492 and 8181, in XML or CMS, by way of showing it. */
#include "fuzz/fuzz.h"
#include "provision/show.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    struct report report = {.is_json = true};
    report_open_group(&report, NULL);
    if (accepted(show_message(&report, span_of(data, size), &err), &err))
        require(report.indent == 1 && !span_has(buf_span(&report.out), '\n'));
    buf_free(&report.out);
    return 0;
}
