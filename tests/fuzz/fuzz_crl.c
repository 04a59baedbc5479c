/* Every serial number on a CRL is found on it. */
#include "fuzz/fuzz.h"
#include "rpki/crl.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    struct crl crl = {0};
    bool is_decoded = accepted(crl_decode(&crl, span_of(data, size), &err), &err);
    for (size_t i = 0; is_decoded && i < crl.count; i++)
        require(!accepted(
            crl_check_unrevoked(&crl, &(struct cert){.serial = crl.revocations[i].serial}, &err), &err));
    crl_free(&crl);
    return 0;
}
