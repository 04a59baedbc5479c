"""--filter as a cron job uses it, and the other conveniences of rpsl-verify."""

import contextlib
import gzip
from pathlib import Path

import pytest

from support.docs import blocks, shell
from support.openssl_pki import NOW, ROUTE
from support.run import DAY, expect, outcomes, run
from support.servers import Listener, serving
from support.wrappings import additions

PERSON = "person: X\n"


def replace(trust, text, *options, code=0):
    Path("out").write_text("old")
    result = run("rpsl-verify", "--filter", "-o", "out", *trust, *options, stdin=text, code=code)
    assert (Path("out").read_text() == "old") == (code != 0) and not list(Path().glob(".rpsl-*"))
    return result


def test_keep(shared, signed):
    forged, lost = signed.replace("AS64496", "AS1"), signed.replace("/ee.cer", "/no.cer")
    text = "\n".join([signed, ROUTE, forged, PERSON + "%ERROR: planted\n", lost, "junk\n"])
    assert replace(shared.local(), text).out == "kept 1, dropped 5\n" and Path("out").read_text() == signed + "\n"
    assert replace(shared.local(), text, "--keep", "valid,unsigned,skipped", "--quiet").out == ""
    assert Path("out").read_text() == f"{signed}\n{ROUTE}\n{PERSON}\n"
    assert '"good" is none of' in replace(shared.local(), text, "--keep", "good", code=2).err
    assert "go with --filter" in shared.verify(text, "-o", "out", code=2).err
    assert "not a regular file" in run("rpsl-verify", "--filter", "-o", ".", code=2).err


def test_the_signers_output_in_the_configuration_is_not_the_filters(shared, signed):
    Path("conf").write_text("output = out\n")
    assert run("rpsl-verify", "--config", "conf", "--filter", *shared.local(), stdin=signed).out == signed + "\n"


def test_what_leaves_the_file_alone(shared, signed):
    Path("good").write_text(signed)
    for text, words in [
        (gzip.compress(signed.encode())[:-4], "truncated"),
        ("<html>", "HTML"),
        (additions(signed), "changes"),
    ]:
        assert words in replace(shared.local(), text, "--force", "good", "-", code=2).err
    assert "not read whole" in replace(shared.local(), "", "good", "missing", code=2).err
    for text, files in [
        ("", ["good", "-"]),
        (PERSON, []),
        ("Service Unavailable\n\nReason: maintenance\n", ["--keep", "valid,skipped"]),
        (f"{signed}\n%ERROR:201: denied\n", []),
        (ROUTE, []),
    ]:
        assert "add --force" in replace(shared.local(), text, *files, code=2).err
        replace(shared.local(), text, *files, "--force")
    Path("both").write_text(f"{signed}\n{ROUTE}")
    assert "also an input" in run("rpsl-verify", "--filter", "-o", "./both", *shared.local(), "both", code=2).err
    run("rpsl-verify", "--filter", "-o", "both", "--force", *shared.local(), "both", code=0)
    assert Path("both").read_text() == signed + "\n"
    Path("out").unlink()
    for _ in range(2):
        run("rpsl-verify", "--filter", "-o", "out", *shared.local(), stdin=ROUTE, code=0)
        assert Path("out").read_text() == ""


def test_an_anchors_outage_blocks_and_a_cas_does_not(world):
    text, keep = f"{world.ee.forge()}\n{ROUTE}", ["--keep", "valid,unsigned"]
    restore = world.snapshot(world.ta.url, world.ta.crl_url, world.ta.manifest_url)
    for spoil in (
        world.path(world.ta.url).unlink,
        world.path(world.ta.crl_url).unlink,
        lambda: world.ta.publish(start=NOW - 2 * DAY, end=NOW - DAY),
    ):
        spoil()
        assert "means an outage" in replace(world.local(), text, *keep, code=2).err
        assert replace(world.local(), text, *keep, "--force").out == "kept 1, dropped 1\n"
        restore()

    world.write_tal(Path("unused.tal"), unused := world.anchor("unused"))
    world.path(unused.url).unlink()
    # A stranger can name that anchor's key, but cannot sign with it.
    impostor = world.anchor("impostor", extensions={"subjectKeyIdentifier": unused.der.hex().split("04160414")[1][:40]})
    world.path(world.ca.manifest_url).unlink()
    trust = world.local("--tal", world.tal, "--tal", "unused.tal")
    assert replace(trust, f"{text}\n{impostor.signer('its').forge()}", *keep).out == "kept 1, dropped 2\n"


@pytest.mark.threads
@pytest.mark.parametrize("is_folder", [False, True])
def test_dead_hosts_cannot_stall_it(over_http, is_folder):
    world = over_http
    first, second = world.ee.forge(), world.ca.signer("second").forge()
    expect(world.fetch(first), "valid")
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(Listener()).port for _ in range(40)]
        dead = [first.replace(world.ee.url, f"http://127.0.0.1:{port}/{n}.cer") for n in range(50) for port in ports]
        # These wait for the known server first, and then for a dead one.
        twofaced = [first.replace("ee.cer", "none.cer") + text[text.index("signature:") :] for text in dead[:40]]
        texts = [*dead, *twofaced, second, first]
        Path("in").mkdir()
        for n, text in enumerate(texts if is_folder else ["\n".join(texts)]):
            Path(f"in/{n:04}").write_text(text)
        result = replace(world.trust("--allow-private"), "", "--deadline", "8", "--timeout", "10m", "in")
    assert result.out == "kept 2, dropped 2040\n" and "deadline passed" in result.err


def test_the_manuals_cron_job(shared, signed, httpd):
    (script,) = [block for block in blocks("verifying.md", "Filtering") if "curl" in block]
    script = script.replace("https://irr.example.net/", httpd.base).replace("/var/lib/irr", ".")
    Path("conf").write_text(f"tal = {shared.tal}\nrepo = {shared.repo}\noffline = yes\n")
    dump = gzip.compress(f"{signed}\n{signed.replace('AS64496', 'AS1')}\n{ROUTE}".encode())
    for body, code in [(dump, 0), (b"<html>", 2), (dump[:-9], 2), (b"", 2)]:
        httpd.routes["registry.db.gz"] = serving(body)
        assert shell(script, RPSLSIG_CONFIG="conf", no_proxy="*").returncode == code
        assert Path("filtered.db").read_text() == f"{signed}\n{ROUTE}\n"


def test_a_folder(shared, signed):
    for name, text in {"route/b": ROUTE, "route/a": signed, "person/x": PERSON, ".git/y": "junk"}.items():
        Path("data", name).parent.mkdir(parents=True, exist_ok=True)
        Path("data", name).write_text(text)
    Path("data/loop").symlink_to(".")
    result = shared.verify("", "data/")
    assert [one["file"] for one in result.lines] == ["data/person/x", "data/route/a", "data/route/b"]
    assert (outcomes(result), result.err) == (["skipped", "valid", "unsigned"], "")
    assert outcomes(shared.verify("", "data", "--quiet")) == ["unsigned"]
    assert shared.verify("", "data", "--quiet", "--allow-unsigned", code=0).out == ""
    shared.ee.sign("", "--in-place", "--replace", "data/route")
    shared.verify("", "data", code=0)
    for _ in range(2):
        assert run("rpsl-verify", "--filter", "-o", "data/out", *shared.local(), "data").out == "kept 2, dropped 1\n"


def test_a_routes_key(shared, signed):
    assert "-:1: route 192.0.2.0/24 AS64496: valid" in run("rpsl-verify", *shared.local(), stdin=signed).out
    lines = shared.verify(f"{signed}\naut-num: AS1\n").lines
    assert [(one["key"], one["prefix"], one["origin"]) for one in lines] == [
        ("192.0.2.0/24AS64496", "192.0.2.0/24", "AS64496"),
        ("AS1", None, None),
    ]


def test_expiring_soon_is_not_called_expired(shared, signed):
    assert "expired" not in expect(shared.verify(signed, "--expires-within", "2y"), "expired", "still good")["message"]
