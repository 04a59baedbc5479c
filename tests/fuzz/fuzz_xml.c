/* Any document is read or refused, and any text that XML can hold survives as an attribute. */
#include "fuzz/fuzz.h"
#include "provision/xml.h"

static void require_round_trip(const char *value)
{
    rpslsig_error err;
    struct buf out = {0};
    buf_str(&out, "<a");
    xml_put_attribute(&out, "b", value);
    buf_str(&out, "/>");
    struct xml *root = xml_parse(buf_span(&out), &err);
    require(root && !root->children && strcmp(xml_attribute(root, "b"), value) == 0);
    xml_free(root);
    buf_free(&out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    rpslsig_error err;
    struct xml *root = xml_parse(span_of(data, size), &err);
    if (!accepted(root != NULL, &err))
        return 0;
    for (char *const *pair = root->attributes; *pair; pair += 2)
        require_round_trip(pair[1]);
    xml_free(root);
    return 0;
}
