/* Manifests, ROAs and inner anchors. A payload is decoded before its signature is checked, so mutations reach
 * it. */
#include "fuzz/fuzz.h"
#include "rpki/manifest.h"
#include "rpki/roa.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    const struct rules rules = {0};
    struct span bytes = span_of(data, size);
    struct manifest manifest = {0};
    struct roa roa = {0};
    struct signed_object anchor = {0};
    if (accepted(manifest_decode(&manifest, bytes, &err), &err))
        require(!accepted(manifest_check_lists(&manifest, SPAN(""), bytes, &err), &err));
    (void)accepted(roa_decode(&roa, bytes, &err) && roa_check(&roa, &rules, &err), &err);
    (void)accepted(signed_object_decode(&anchor, bytes, &trust_anchor_payload, &err) &&
                       signed_object_check(&anchor, &rules, &err),
                   &err);
    manifest_free(&manifest);
    roa_free(&roa);
    signed_object_free(&anchor);
    return 0;
}
