#include "support/unit.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/file.h"
#include "provision/cms.h"
#include "provision/identity.h"

static struct path real_file(const char *name)
{
    const char *vectors = getenv("RPSLSIG_VECTORS");
    return path_format("%s/provisioning/%s", vectors ? vectors : "../shared/vectors", name);
}

START_TEST(a_message_counts_only_under_its_identity_and_in_its_time)
{
    rpslsig_error err;
    struct identity identity = {.key = rsa_generate(&err)};
    struct buf cert = {0};
    struct buf message = {0};
    struct bpki_cert anchor;
    struct cms cms = {0};
    ck_assert(identity_write_cert(&cert, identity.key, &err) &&
              bpki_cert_decode(&anchor, buf_span(&cert), &err));
    ck_assert(identity_sign(&identity, SPAN("<a/>"), &message, &err) &&
              cms_decode(&cms, buf_span(&message), &err));
    ck_assert(span_equal(cms.object.content, SPAN("<a/>")));
    ck_assert(cms_check_sender(&cms, &anchor, cms.signing_time, false, &err));
    ck_assert(!cms_check_sender(&cms, &anchor, cms.signing_time + DAY, true, &err));
    ck_assert_ptr_nonnull(strstr(err.message, "valid only from"));
    anchor.spki = cms.signer->spki;
    ck_assert(!cms_check_sender(&cms, &anchor, cms.signing_time, false, &err));
    ck_assert_ptr_nonnull(strstr(err.message, "does not match"));
    cms_free(&cms);
    buf_free(&cert);
    buf_free(&message);
    identity_free(&identity);
}
END_TEST

/* AFRINIC's identity has 4096 bits and is not self-signed, and its real reply has a CRL that had lapsed. */
START_TEST(afrinics_reply_is_signed_under_its_identity)
{
    rpslsig_error err;
    struct buf cert = {0};
    struct buf message = {0};
    struct bpki_cert anchor;
    struct cms cms = {0};
    ck_assert(file_read(real_file("id_afrinic.cer").text, MIB, &cert, &err));
    ck_assert(file_read(real_file("rfc6492/afrinic-response.der").text, MIB, &message, &err));
    ck_assert(bpki_cert_decode(&anchor, buf_span(&cert), &err) && cms_decode(&cms, buf_span(&message), &err));
    ck_assert_msg(cms_check_sender(&cms, &anchor, cms.signing_time, true, &err), "%s", err.message);
    ck_assert(!cms_check_sender(&cms, &anchor, cms.signing_time, false, &err));
    ck_assert_ptr_nonnull(strstr(err.message, "its CRL lapsed"));
    cms_free(&cms);
    buf_free(&cert);
    buf_free(&message);
}
END_TEST

TESTS("cms")
{
    tcase_add_test(tests, a_message_counts_only_under_its_identity_and_in_its_time);
    if (path_is_folder(real_file("").text))
        tcase_add_test(tests, afrinics_reply_is_signed_under_its_identity);
}
