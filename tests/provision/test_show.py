"""rpsl-pki show, of set-up files and messages."""

from pathlib import Path

import pytest

from support.run import VECTORS, needs_vectors, pki
from support.stand_in import SETUP, UPDOWN, b64, error_response

REAL = VECTORS / "provisioning"


def show(path, **options):
    return pki("show", "--json", path, **options).json


@needs_vectors
@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("rfc6492/afrinic-response.der", {"type": "list_response", "sender": "AFRINIC", "recipient": "F3615BDCAF"}),
        ("rfc6492/apnic-response.der", {"type": "list_response", "sender": "APNIC-AP"}),
        ("rfc6492/issue-response.der", {"type": "issue_response"}),
        ("rfc6492/issue.der", {"class_name": "Alice", "key_id": "9178D3DDECE0A8AC0B85E4A82FA6976688DB74E1"}),
        ("rfc6492/list.der", {"type": "list", "signing_time": "2011-07-01T04:09:01Z"}),
        ("rfc6492/not-performed-response.xml", {"error_code": 1101, "description": "already processing request"}),
        ("rfc6492/revoke-response.xml", {"ski": "5EU4LcY-NgqftXX8EkcOZnhbsn4"}),
        ("rfc8181/error-reply.xml", {"type": "reply"}),
        ("rfc8181/list-reply-empty-short.xml", {"elements": []}),
        ("rfc8181/list-reply.xml", {"protocol": "RFC 8181"}),
        ("rfc8181/success-reply.xml", {"elements": [{"type": "success"}]}),
        ("rfc8183/afrinic-parent-response.xml", {"parent_handle": "AFRINIC", "offer": True}),
        ("rfc8183/apnic-parent-response.xml", {"service_url": "http://rpki.apnic.net/up-down/APNIC-AP/"}),
        ("rfc8183/apnic-repository-response.xml", {"sia_base": "rsync://rpki.sub.apnic.net/repository/A91872ED0000"}),
        ("rfc8183/krill-0-9-parent-response.xml", {"child_handle": "test"}),
        ("rfc8183/krill-0-9-repository-response.xml", {"publisher_handle": "test"}),
        ("rfc8183/rpkid-parent-response-offer.xml", {"child_handle": "Bob", "offer": True}),
    ],
)
def test_real_messages(name, fields):
    assert fields.items() <= show(REAL / name).items()


def test_our_own_messages(joined):
    Path("reply").write_bytes(joined.sent[1])
    (held,) = show("reply")["classes"]
    assert (held["name"], held["ipv4"], held["as"]) == ("one", ["192.0.2.0/24"], ["AS64496-AS64500"])
    assert held["certificates"][0]["key_id"] == show(next(Path("mine").rglob("ca.cer")))["key_id"]
    assert show("mine/publisher-request.xml")["publisher_handle"] == "mine"
    assert (
        "child_handle:         mine\n"
        in pki("show", "-", stdin=Path("mine/child-request.xml").read_text().encode("utf-16")).out
    )
    assert 'only "rpsl-pki show" reads' in joined.world.check("reply").json["message"]


def test_an_authorization_shows_whom_it_is_for(shared):
    Path("token").write_text(
        f'<authorization {SETUP} authorized_sia_base="rsync://x/y/">{b64(shared.ta.der)}</authorization>'
    )
    Path("ta.cer").write_bytes(shared.ta.der)
    shown = show("token")
    assert (shown["sia_base"], shown["identity_key_id"]) == ("rsync://x/y/", show("ta.cer")["key_id"])


def test_arins_format_from_before_the_rfc(shared):
    Path("arin.xml").write_text(
        '<parent xmlns="http://www.hactrn.net/uris/rpki/myrpki/" version="2" parent_handle="ARIN" child_handle="C" '
        f'service_uri="http://localhost/x" valid_until="2030-01-01T00:00:00Z"><bpki_resource_ta>{b64(shared.ta.der)}'
        f'</bpki_resource_ta><bpki_child_ta>{b64(shared.ca.der)}</bpki_child_ta><repository type="none"/></parent>'
    )
    Path("ta.cer").write_bytes(shared.ta.der)
    shown = show("arin.xml")
    assert (shown["parent_handle"], shown["identity_key_id"]) == ("ARIN", show("ta.cer")["key_id"])


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        ("<html></html>", "<html> is no message"),
        ("<a>\n</b>", "line 2 is not XML"),
        ("<a>&e;</a>", "undefined entity"),
        ('<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', "DOCTYPE"),
        ("<a>" * 9, "limit of 8 levels"),
        pytest.param("<a>" + "<b/>" * 500_000, "limit of 500000 elements", id="many"),
        (f"<gossip {SETUP}/>", "no message of RFC 8183"),
        (f"<child_request {SETUP}/>".replace('"1"', '"2"'), "version 2"),
        (f"<child_request {SETUP}/>", "has no child_handle"),
        (f'<child_request {SETUP} child_handle="{"x" * 256}"/>', "longer than 255"),
        (f'<authorization {SETUP} authorized_sia_base="rsync://x/y/"/>', "<authorization> does not hold base64"),
        (f'<child_request {SETUP} child_handle="x"/>', "<child_bpki_ta> is missing"),
        (f'<child_request {SETUP} child_handle="x"><child_bpki_ta>AAAA</child_bpki_ta></child_request>', "not X.509"),
        (error_response("x"), "no numeric <status>"),
        (error_response("1101<x/>"), "<status> holds the unknown element <x>"),
        (error_response("1302</status><status>2001"), "more than one <status>"),
        (error_response(1101).replace("<status", '<status x="y"'), "<status> has the unknown attribute x"),
        (error_response(1101).replace("why", "<x/>"), "<description> holds the unknown element <x>"),
        (error_response(1101).replace("<description", '<description x="y"'), "<description> has the unknown attr"),
        (
            f'<message {UPDOWN} sender="" recipient="" type="revoke"><key class_name="a" ski="b"/></message>',
            "ski is not",
        ),
    ],
)
def test_refusals(xml, words):
    assert words in pki("show", "-", stdin=xml, code=1).err
