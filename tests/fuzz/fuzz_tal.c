#include "fuzz/fuzz.h"
#include "rpki/tal.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    struct tal tal = {0};
    if (accepted(tal_parse(&tal, span_of(data, size), &err), &err))
        require(tal.key && tal.urls.count);
    tal_free(&tal);
    return 0;
}
