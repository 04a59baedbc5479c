"""RFC 6488, by way of ROAs (RFC 6482)."""

import pytest

from support import der
from support.der import NULL, bits, explicit, implicit, integer, octets, oid, seq
from support.openssl_pki import MANIFEST, NOW, ROA, Pki
from support.run import expect, pki
from support.spoil import SIGNED_DATA, SIGNER, add, attribute, edit_attributes, insert, put, remove, repeat, retag

PREFIX = (1, 0, 1, 0)


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    made = Pki(tmp_path_factory.mktemp("roas"))
    made.roa_signer = made.ca.object_signer(made.ca.folder + "it.roa", "192.0.2.0/24")
    return made


def roa(world, edit=None, ee=None, content_type=ROA):
    content = seq(integer(64496), seq(seq(octets(b"\0\1"), seq(seq(bits(bytes([192, 0, 2])), integer(26))))))
    if edit:
        edit(content)
    return (ee or world.roa_signer).sign_object(content_type, content)


def check(world, data, *options):
    world.ca.listed["it.roa"] = data
    world.ca.publish()
    return world.check(world.put(world.ca.folder + "it.roa", data), *options)


def test_a_good_roa(world):
    expect(check(world, roa(world), "--strict"), "valid", "1 prefix for AS64496")
    shown = pki("show", "--json", stdin=roa(world)).json
    assert (shown["type"], shown["origin"]) == ("roa", "AS64496")
    assert shown["prefixes"] == [{"prefix": "192.0.2.0/24", "max_length": 26}]


BAD_ENVELOPES = [
    (retag(0x31), "not a signed object"),
    (put(0, oid("1.2.840.113549.1.7.1")), "not signed-data"),
    (put(*SIGNED_DATA, 0, integer(1)), "SignedData is not version 3"),
    (repeat(*SIGNED_DATA, 1, 0), "not just SHA-256"),
    (put(*SIGNED_DATA, 1, 0, 0, oid(der.SHA1)), "not just SHA-256"),
    (put(*SIGNED_DATA, 2, 0, oid(MANIFEST)), "not that of a ROA"),
    (remove(*SIGNED_DATA, 2, 1), "eContent is missing"),
    (remove(*SIGNED_DATA, 3), "exactly one certificate"),
    (repeat(*SIGNED_DATA, 3, 0), "exactly one certificate"),
    (remove(*SIGNED_DATA, 3, 0, 0, 0), "EE certificate: the certificate is not version 3"),
    (insert(*SIGNED_DATA, 4, explicit(1)), "holds a CRL"),
    (repeat(*SIGNER), "exactly one signer"),
    (put(*SIGNER, 0, integer(1)), "SignerInfo is not version 3"),
    (put(*SIGNER, 1, implicit(0, bytes(20))), "the sid"),
    (put(*SIGNER, 1, seq(seq(), integer(1))), "the sid"),
    (put(*SIGNER, 2, 0, oid(der.SHA1)), "signer's digest algorithm"),
    (remove(*SIGNER, 3), "signed attributes are missing"),
    (put(*SIGNER, 4, 0, oid(der.SHA1_RSA)), "signature algorithm is not RSA"),
    (repeat(*SIGNER, 5), "exactly one signature"),
    (put(*SIGNER, 5, octets(bytes(256))), "signature does not verify"),
    (add(*SIGNER, explicit(1)), "unsigned attributes"),
]


@pytest.mark.parametrize("edit, words", BAD_ENVELOPES, ids=[words for _, words in BAD_ENVELOPES])
def test_bad_envelopes(world, edit, words):
    tree = der.parse(roa(world))
    edit(tree)
    expect(check(world, bytes(tree)), "malformed-object", words)


@pytest.mark.parametrize(
    "edit, words",
    [
        (remove(0), "content-type attribute"),
        (put(0, 1, 0, oid(MANIFEST)), "content-type attribute"),
        (remove(2), "message-digest attribute"),
        (put(2, 1, 0, octets(bytes(32))), "message-digest attribute"),
        (repeat(1), "occurs twice"),
        (repeat(1, 1, 0), "exactly one value"),
        (remove(1, 1, 0), "exactly one value"),
        (put(1, 1, 0, NULL), "not a time"),
        (add(attribute("16.2.46", integer(-1))), "not a number"),
        (add(attribute("15", seq())), "1.2.840.113549.1.9.15 is not allowed"),
    ],
)
def test_bad_attributes(world, edit, words):
    expect(check(world, edit_attributes(roa(world), world.roa_signer.key, edit)), "malformed-object", words)


@pytest.mark.parametrize("edit", [remove(1), add(attribute("16.2.46", integer(NOW)))])
def test_signing_times_are_optional(world, edit):
    expect(check(world, edit_attributes(roa(world), world.roa_signer.key, edit), "--strict"), "valid")


@pytest.mark.parametrize("algorithm", ["1.2.840.113549.1.1.1", "1.2.840.113549.1.1.11"])
def test_both_names_of_the_signature_algorithm(world, algorithm):
    tree = der.parse(roa(world))
    put(*SIGNER, 4, 0, oid(algorithm))(tree)
    expect(check(world, bytes(tree), "--strict"), "valid")


def test_unsorted_attributes_are_ber(world):
    data = edit_attributes(roa(world), world.roa_signer.key, lambda found: found.value.reverse(), in_order=False)
    expect(check(world, data), "valid")
    expect(check(world, data, "--strict"), "bad-certificate", "BER")


@pytest.mark.parametrize(
    "edit, outcome, words",
    [
        (retag(0x31), "malformed-object", "not a RouteOriginAttestation"),
        (insert(0, explicit(0, integer(1))), "malformed-object", "version is given"),
        (put(0, integer(2**32)), "malformed-object", "asID"),
        (put(1, seq()), "malformed-object", "no address blocks"),
        (put(1, 0, 0, octets(b"\0\3")), "malformed-object", "not IPv4 or IPv6"),
        (remove(*PREFIX), "malformed-object", "no prefixes"),
        (put(*PREFIX, 0, bits(bytes(5))), "malformed-object", "too long"),
        (put(*PREFIX, 1, integer(23)), "malformed-object", "maxLength"),
        (put(*PREFIX, 1, integer(33)), "malformed-object", "maxLength"),
        (put(*PREFIX, 0, bits(bytes([192, 0, 2]), 1)), "not-covered", "does not hold 192.0.2.0/23"),
    ],
)
def test_bad_roas(world, edit, outcome, words):
    expect(check(world, roa(world, edit)), outcome, words)


def test_a_roas_certificate(world):
    url = world.ca.folder + "it.roa"
    expect(check(world, roa(world, ee=world.ca.object_signer(url))), "bad-certificate", "inherits its addresses")
    expect(check(world, roa(world, ee=world.ca.object_signer(url, "192.0.0.0/16"))), "overclaim")
    expect(world.check(world.put(url, roa(world))), "unlisted")


def test_show(world):
    world.ca.revoke(world.ee)
    cert, crl, manifest = pki(
        "show", "--json", world.ca.pem, *map(world.path, (world.ca.crl_url, world.ca.manifest_url))
    ).lines
    assert (cert["subject"], cert["ca"], cert["as"]) == ("ca", True, ["AS64496-AS64500"])
    assert cert["manifest_urls"] == [world.ca.manifest_url]
    assert [int(entry["serial"], 16) for entry in crl["revoked"]] == [world.ee.serial]
    assert "ca.crl" in [entry["name"] for entry in manifest["files"]]
    assert manifest["ee"]["ipv4"] == ["inherit"]
    text = pki("show", stdin=world.path(world.ca.manifest_url).read_bytes()).out
    assert ["type:", "mft"] in [line.split() for line in text.splitlines()]
