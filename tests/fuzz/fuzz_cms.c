/* A message's path is checked whether or not its signature holds, since a fuzzer cannot sign. */
#include "fuzz/fuzz.h"
#include "provision/cms.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    struct cms cms = {0};
    if (accepted(cms_decode(&cms, span_of(data, size), &err), &err))
        require(cms.signer && cms.crl_count);
    for (size_t i = 0; cms.signer && i < cms.cert_count; i++) {
        struct bpki_cert identity = cms.certs[i];
        (void)accepted(cms_check_sender(&cms, &identity, cms.signing_time, false, &err), &err);
    }
    cms_free(&cms);
    return 0;
}
