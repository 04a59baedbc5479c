"""rpsl-submit, and signatures in remarks, in a real IRRd with and without the hook."""

import gzip
from pathlib import Path

import pytest

from support.irrd import PASSWORD, PLAIN, Irrd, rpsl
from support.lab import take_over
from support.remarks import values
from support.run import expect, outcomes, run, wait_until
from support.submitter import results, write_objects, write_secret


@pytest.fixture(scope="module")
def plain(site):
    """An IRRd that has never heard of rpslsig."""
    folder = site.folder / "plain"
    (folder / "export").mkdir(parents=True)
    source = {"authoritative": True, "keep_journal": True}
    exported = {"export_destination": str(folder / "export"), "export_timer": 2, "nrtm_access_list": "here"}
    with Irrd(folder, site.databases, site.mail, {"TEST": {**source, **exported}, "OTHER": source}, PLAIN) as irrd:
        irrd.add_maintainer("TEST")
        irrd.add_maintainer("OTHER")
        yield irrd


def submit(site, irrd, *options, signing=None, code=0):
    if not Path("secret.txt").exists():
        write_secret(f"password: {PASSWORD}\n")
    registry = ["--registry", irrd.url + "/v1/submit/", "--credentials", "secret.txt"]
    signing = signing or site.pki.ee.signing_options()
    trust = site.pki.trust("--allow-private", "--wait", "20")
    return run("rpsl-submit", "--json", *signing, *registry, *trust, *options, "objects.txt", code=code)


def route6(number, more="", source="TEST"):
    return rpsl(f"route6: 2001:db8:{number:x}::/48\norigin: AS64496{more}", source)


def held(irrd, number, source="TEST"):
    return irrd.whois(f"-s {source} -x 2001:db8:{number:x}::/48")


@pytest.mark.parametrize("channel", ["submit", "send_mail"])
def test_remarks_survive_a_registry_without_the_hook(site, plain, channel):
    name = f"AS64496:AS-{channel}"
    texts = [route6(0xA0 + len(channel), "\nremarks: ours"), rpsl(f"as-set: {name}\nmembers: AS1, as2,\n AS3")]
    reports = getattr(plain, channel)(*(site.pki.ee.sign(text, "--remarks", "--sets") for text in texts))
    assert [accepted for accepted, _ in reports] == [True] * 2

    def count_valid(text):
        return outcomes(site.pki.verify(text, "--sets")).count("valid")

    assert count_valid(held(plain, 0xA0 + len(channel)) + plain.whois(name)) == 2
    assert count_valid(plain.whois(f"!mas-set,{name}")) == 1
    export = plain.folder / "export/test.db.gz"
    wait_until(lambda: export.exists() and name.encode() in gzip.decompress(export.read_bytes()), 120)
    (journal,) = plain.rows("SELECT max(serial_nrtm) FROM rpsl_database_journal WHERE source = 'TEST'")
    assert count_valid(export.read_bytes()) == count_valid(plain.whois(f"-g TEST:3:1-{journal['max']}")) >= 2


@pytest.mark.parametrize("over_port_43", [False, True])
def test_every_class_without_the_hook(site, plain, over_port_43):
    source, whois = ("OTHER", ["--whois", f"127.0.0.1:{plain.whois_port}"]) if over_port_43 else ("TEST", [])
    firsts = [
        "route: 192.0.2/24\norigin: as064496\nholes: 192.0.2.0/26, 192.0.2.64/26\nmember-of: as64496:rs-all",
        "route: 192.0.2.0/24\norigin: AS64497\ndescr: Zürich ☃ # a comment\nremarks:",
        "inetnum: 192.0.2.0/24\nnetname: X\ncountry: NL\nstatus: assigned pa",
        "inetnum: 192.0.2.0-192.0.2.9\nnetname: Y\ncountry: NL\nstatus: x\ndescr: a\n \n b\nmnt-by: test-mnt ,TEST-MNT",
        "inet6num: 2001:DB8:0::/48\nnetname: X\ncountry: NL\nstatus: x\nlast-modified: 2020-01-01T00:00:00Z",
        "aut-num: AS64496\nas-name: NET\nimport: from as1\n  accept ANY\n# a note\nchanged: noc@example.net 20200101",
        "as-block: AS64496-AS64500",
        "route-set: as64496:rs-all\nmembers: 192.0.2/24^+,\n  AS64497\nmp-members: 2001:DB8:0::/48\nmbrs-by-ref: any",
    ]
    write_objects(*(rpsl(first, source) for first in firsts))
    refusal = submit(site, plain, *whois, code=1).lines
    assert [line["message"].endswith("so add --remarks") for line in refusal] == [True] * 8
    first_run = submit(site, plain, "--remarks", *whois, code=None)
    assert results(first_run) == ["created"] * 8, first_run.out
    assert submit(site, plain, "--remarks", *whois).out == ""
    assert results(submit(site, plain, "--unsign", *whois)) == ["unsigned"] * 8
    write_objects(rpsl(firsts[-2], source))
    assert results(submit(site, plain, "--remarks", "--delete", *whois)) == ["signed", *["deleted"] * 7]
    assert "No entries" in plain.whois(f"-s {source} -x 192.0.2.0/24")


def test_what_was_typed_into_irrd_by_hand_is_no_difference(site, plain):
    text = rpsl("as-set: as64496:as-Typed\nmembers: as01 , AS2,\n AS3\ndescr: é\nmnt-by: TEST-MNT , test-mnt")
    assert plain.submit(text)[0][0]
    write_objects(text)
    assert results(submit(site, plain, "--remarks")) == ["signed"]


def test_refusals_and_other_peoples_edits(site, plain):
    write_objects(
        route6(0xB1), route6(0xB2, "\nnotify: nobody"), route6(0xB3, source="NOWHERE"), route6(0xB1, source="OTHER")
    )
    first, second, third, fourth = submit(site, plain, "--remarks", code=1).lines
    assert first["result"] == fourth["result"] == "created" and "Invalid e-mail address: nobody" in second["message"]
    assert third["result"] == "refused" and "sources are unavailable" in third["message"]
    write_objects(route6(0xB1), route6(0xB1, source="OTHER"))
    assert plain.submit(held(plain, 0xB1).strip() + "\nholes: 2001:db8:b1::/64\n")[0][0]
    assert submit(site, plain, "--remarks", code=1).json["difference"] == ["- holes: 2001:DB8:B1::/64"]
    assert plain.submit(route6(0xB1), method="DELETE")[0][0]
    assert "may have deleted it" in submit(site, plain, "--remarks", code=1).json["message"]
    for secret in "password: wrong-secret\n", "api-key: wrong-secret\n":
        write_secret(secret)
        refusal = submit(site, plain, "--remarks", "--force", code=1)
        assert "Authorisation for route6" in refusal.out and "wrong-secret" not in refusal.out + refusal.err
    write_secret(f"password: wrong-secret\npassword: {PASSWORD}\n")
    assert results(submit(site, plain, "--remarks", "--force")) == ["created"]
    assert plain.submit(route6(0xB1), method="DELETE")[0][0]
    write_objects(route6(0xB1, source="OTHER"))
    assert results(submit(site, plain, "--remarks", "--delete")) == ["deleted"]


@pytest.mark.parametrize("number, carrier", [(0xC1, []), (0xC2, ["--remarks"])])
def test_with_the_hook_and_a_ca(site, number, carrier):
    take_over(site.pki, f"submitter{number}")
    options = {"signing": ["--ca", "mine", "--attrs", "mnt-by,source", "--grace", "0", *carrier]}
    versions = []
    for more, expected in ("", ["created"]), ("\ndescr: x", ["updated", "revoked"]), ("", ["updated", "revoked"]):
        write_objects(route6(number, more, "STRICT"))
        # The hook keeps the anchor's manifest for a second.
        assert (
            results(wait_until(lambda: (done := submit(site, site.irrd, code=None, **options)).code == 0 and done))
            == expected
        )
        versions.append(held(site.irrd, number, "STRICT"))
    assert outcomes(site.pki.verify("".join(versions))) == ["revoked", "revoked", "valid"]
    assert bool(values(versions[-1])) == bool(carrier)
    assert "requires an RFC 7909 signature" in submit(site, site.irrd, "--unsign", code=1, **options).json["message"]
    expect(site.pki.verify(versions[-1]), "valid")


def test_the_hook_checks_a_set_in_remarks_only_with_sets(site):
    forged = site.pki.ee.sign(rpsl("as-set: AS64496:AS-REMARKED\nmembers: AS1"), "--sets", "--remarks").replace(
        "AS1", "AS2"
    )
    ((accepted, report),) = site.irrd.submit(forged)
    assert not accepted and "bad-signature" in report
    Path("config").write_text(site.config.read_text().replace("sets = yes", ""))
    ((accepted, report),) = site.irrd.send_mail(forged, RPSLSIG_CONFIG=str(Path("config").resolve()))
    assert accepted and "RPKI signature" not in report


def test_a_host_name_that_irrd_does_not_know(site, plain):
    write_objects(route6(0xD1), route6(0xD2))
    other = plain.url.replace("127.0.0.1", "localhost") + "/v1/submit/"
    assert submit(site, plain, "--registry", other, code=1).err.count("server.http.url") == 1


def test_a_password_goes_with_few_objects_at_a_time(site, plain):
    write_objects(*(route6(0x100 + n) for n in range(21)))
    before = plain.log.read_text().count("POST /v1/submit/")
    assert results(submit(site, plain, "--remarks")) == ["created"] * 21
    assert plain.log.read_text().count("POST /v1/submit/") == before + 2


def test_irrd_that_cannot_send_its_mail_gets_each_object_once(site, plain, monkeypatch):
    write_objects(*(route6(0x200 + n, "\nnotify: noc@example.net") for n in range(3)))
    submit(site, plain, "--remarks")
    monkeypatch.setattr(site.mail, "talk", lambda connection: connection.close())
    write_objects(*(route6(0x200 + n, "\nnotify: noc@example.net\ndescr: new") for n in range(3)))
    before = plain.log.read_text().count("POST /v1/submit/")
    result = submit(site, plain, "--remarks")
    assert results(result) == ["note", *["updated"] * 3] and "HTTP status 500" in result.out
    assert plain.log.read_text().count("POST /v1/submit/") == before + 1
