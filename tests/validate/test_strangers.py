"""What someone with no key, who controls a server or part of a dump, cannot do to a verdict."""

import shutil
import time
from pathlib import Path

import pytest

from support.forks import branches
from support.hook import Hook
from support.openssl_pki import ALL, NOW, Cert, pooled_key
from support.run import HOUR, IS_SANITIZED, Follower, expect, outcomes, stamp
from support.servers import MISDEEDS, Listener, WebServer


@pytest.mark.threads
@pytest.mark.parametrize("newer", ["crl_url", "manifest_url"])
def test_a_tampered_object_does_not_spoil_others_while_the_ca_publishes(over_rsync, rsyncd, newer):
    world = over_rsync
    texts = [world.ca.signer(f"one{number}").forge() for number in range(6)]
    shutil.copytree(world.repo, "mirror")
    keep_the_other = world.snapshot(world.ca.manifest_url if newer == "crl_url" else world.ca.crl_url)
    world.ca.publish()
    keep_the_other()
    with Follower("--allow-private", *world.trust("--repo", "mirror")) as follower:
        assert follower.ask(texts[0].replace("AS64496", "AS64497")) == "bad-signature"
        assert "ca.mft" in rsyncd.sent()
        assert [follower.ask(text) for text in texts] == ["valid"] * 6


@pytest.mark.parametrize("misdeed", MISDEEDS)
@pytest.mark.parametrize("name", ["ta.cer", "ta.crl", "ca.cer", "ca.crl"])
def test_an_issuers_server_makes_objects_unverifiable_at_worst(over_http, httpd, name, misdeed):
    text = over_http.ee.forge()
    expect(over_http.fetch(text, "--cache", "warm"), "valid")
    httpd.routes[name] = MISDEEDS[misdeed](over_http)
    verdict = over_http.fetch(text, "--cache", "cold", code=3).json
    assert verdict["reason"] in ("fetch-failed", "bad-repository") and name in verdict["message"]
    expect(over_http.fetch(text, "--cache", "warm", "--refresh", "0"), "valid")


@pytest.mark.parametrize(
    "misdeed, outcome",
    [
        ("edited dates", "expired"),
        ("another's certificate", "bad-signature"),
        ("redirect", "url-refused"),
        ("huge", "limit-exceeded"),
        ("error page", "bad-certificate"),
    ],
)
def test_a_signers_server_has_the_last_word_only_if_no_copy_is_good(over_http, httpd, misdeed, outcome):
    text = over_http.ee.forge()
    expect(over_http.fetch(text, "--cache", "warm"), "valid")
    httpd.routes["ee.cer"] = MISDEEDS[misdeed](over_http)
    expect(over_http.fetch(text, "--cache", "cold"), outcome)
    for _ in range(2):
        expect(over_http.fetch(text, "--cache", "warm", "--refresh", "0"), "valid")


@pytest.mark.parametrize("flaw", [{"end": NOW - 1}, {"resources": "AS1"}, {"key": 1}, {}])
@pytest.mark.parametrize("level", ["ta", "ca", "ee"])
def test_a_predecessor_condemns_only_itself(over_http, level, flaw):
    world = over_http
    text = world.ca.signer("ee", "IPv4:inherit").forge()
    expect(world.fetch(text), "valid")
    options = {**flaw, "key": pooled_key(1) if "key" in flaw else getattr(world, level).key}
    old = {"ta": world.anchor, "ca": world.ta.child, "ee": world.ca.signer}[level](level, **options)
    if not flaw and level != "ta":
        (world.ta if level == "ca" else world.ca).revoke(old)
    expect(world.fetch(text, "--refresh", "0"), "valid")
    expect(world.fetch(text, "--offline"), "valid")


def test_a_narrower_anchor_does_not_hide_a_wider_one_from_those_who_inherit(over_http):
    world = over_http
    heir = world.ta.child("heir", "IPv4:inherit").publish().signer("grandchild", "IPv4:inherit")
    expect(world.fetch(heir.forge()), "valid")
    world.anchor("ta", "10.0.0.0/8", key=world.ta.key)
    expect(world.fetch(heir.forge(), "--refresh", "0"), "valid")
    expect(world.fetch(heir.forge(), "--cache", "cold"), "not-covered")


def test_an_anchor_that_ends_sooner_does_not_hide_one_that_lasts(over_http):
    world = over_http
    expect(world.fetch(world.ee.forge()), "valid")
    world.anchor("ta", ALL, key=world.ta.key, end=NOW + HOUR)
    expect(world.fetch(world.ee.forge(), "--refresh", "0", "--expires-within", "2h"), "valid")
    expect(world.fetch(world.ee.forge(), "--cache", "cold", "--expires-within", "2h"), "expired", stamp(NOW + HOUR))


@pytest.mark.parametrize("dates, is_revoked", [({"end": NOW - 1}, False), ({}, True)])
def test_the_manifest_tells_an_issuers_predecessor_from_its_end(world, dates, is_revoked):
    old = world.ta.child("ca", key=world.ca.key, **dates)
    world.ta.revoked += [old] * is_revoked
    world.ta.publish()
    expect(world.verify(world.ee.forge()), "revoked" if is_revoked else "expired", "ca.cer")
    world.ta.listed["ca.cer"] = world.ca.der
    world.ta.publish()
    expect(world.verify(world.ee.forge()), "bad-repository", "ca.cer: it does not match")
    world.path(world.ta.manifest_url).unlink()
    expect(world.verify(world.ee.forge()), "fetch-failed", "ta.mft")


def test_a_server_cannot_use_up_the_work_that_the_cache_needs(over_http):
    text = over_http.ee.forge()
    expect(over_http.fetch(text), "valid")
    over_http.put(over_http.ca.url, over_http.path(branches(over_http, over_http.ca, 6)[0]).read_bytes())
    expect(over_http.fetch(text, "--cache", "cold"), "limit-exceeded", "branches")
    expect(over_http.fetch(text, "--refresh", "0"), "valid")


def test_junk_does_not_hide_a_revocation(over_http, httpd):
    over_http.ca.revoke(over_http.ee)
    for misdeed in ("edited dates", "redirect", "huge", "error page"):
        httpd.routes["ee.cer"] = MISDEEDS[misdeed](over_http)
        expect(over_http.fetch(over_http.ee.forge(), "--repo", over_http.repo), "revoked")


def test_one_certificate_under_many_urls_does_not_fill_the_cache(over_http):
    text = over_http.ee.forge()
    urls = [f"{over_http.base}{number}.cer" for number in range(20)]
    for url in urls:
        over_http.put(url, over_http.ee.der)
    dump = "\n".join(text.replace(over_http.ee.url, url) for url in urls)
    assert outcomes(over_http.fetch(dump, "--cache", "cache")) == ["bad-signature"] * 20
    assert len(list(Path("cache/v1").glob("*.file"))) == 4


def test_a_certificate_first_met_by_a_tampered_object_is_still_cached(over_http):
    text = over_http.ee.forge()
    assert outcomes(over_http.fetch(text.replace("AS64496", "AS1") + "\n" + text, "--jobs", "1"))[1] == "valid"
    expect(over_http.fetch(text, "--offline"), "valid")


@pytest.mark.parametrize("crl", ["withheld", "old", "junk"])
def test_a_newer_manifest_without_its_crl_warns_once(over_rsync, crl):
    world = over_rsync
    dump = "\n".join(world.ca.signer(f"one{number}").forge() for number in range(4))
    assert world.fetch(dump, code=0).err == ""
    restore = world.snapshot(world.ca.crl_url)
    world.ca.publish()
    {
        "withheld": world.path(world.ca.crl_url).unlink,
        "old": restore,
        "junk": lambda: world.put(world.ca.crl_url, b"x"),
    }[crl]()
    (warning,) = world.fetch(dump, "--refresh", "0", code=0).err.splitlines()
    assert world.ca.manifest_url in warning and world.ca.crl_url in warning and "RFC 9286 6.6" in warning


def test_a_process_without_a_cache_keeps_the_newest_pair_that_it_fetched(over_rsync, rsyncd):
    world = over_rsync
    text = world.ee.forge()
    shutil.copytree(world.repo, "mirror")
    world.ca.publish()
    options = ["--repo", "mirror", "--refresh", "1", "--cache", "/dev/null/cache"]
    with Follower("--allow-private", *world.trust(*options)) as follower:
        assert follower.ask(text.replace("AS64496", "AS1")) == "bad-signature"
        rsyncd.stop()
        time.sleep(1.1)
        assert follower.ask(text) == "valid"


def test_a_second_look_never_goes_back(over_http):
    """As of a time in the past, the cache's marks are no evidence."""
    world = over_http
    text, replay = world.ee.forge(), world.snapshot(world.ca.crl_url)
    world.ca.revoke(world.ee)
    shutil.copytree(world.repo, "mirror")
    world.ca.publish(start=NOW - 60)
    expect(world.fetch(text), "revoked")
    replay()
    expect(world.fetch(text, "--repo", "mirror", "--at", stamp(NOW - 1800), "--refresh", "0"), "revoked")


def test_an_anchor_under_a_former_name_does_not_hide_the_present_one(over_http):
    world = over_http
    expect(world.fetch(world.ee.forge()), "valid")
    former = Cert(world, "ta", world.ta.key, world.ta.url, "former")
    former.certify(former, ALL, former.ca_extensions())
    expect(world.fetch(world.ee.forge(), "--refresh", "0"), "valid")


def test_forgeries_in_a_mirror_cannot_use_up_the_work_that_the_cache_needs(over_http):
    world = over_http
    expect(world.fetch(world.ee.forge()), "valid")
    world.put(world.ca.url, world.path(branches(world, world.ca, 6)[0]).read_bytes())
    expect(world.verify(world.ee.forge()), "valid")


def test_a_thiefs_slow_server_leaves_time_to_ask_for_the_crl(over_http, tmp_path):
    with WebServer(tmp_path, over_http.repo) as thiefs:
        stolen = over_http.ca.signer("stolen", url=thiefs.base + "stolen.cer")
        expect(over_http.fetch(stolen.forge()), "valid")
        over_http.ca.revoke(stolen)
        thiefs.routes["stolen.cer"] = lambda _: time.sleep(9)
        result = over_http.fetch(stolen.forge(), "--submission", "--refresh", "0", "--deadline", "8", code=1)
    assert result.json["reason"] == "revoked"


@pytest.mark.skipif(IS_SANITIZED, reason="Python cannot load a sanitized library")
def test_an_old_crl_that_a_late_submission_settled_for_does_not_serve_the_next(over_http):
    world = over_http
    with Listener() as silent:
        slow = world.ca.signer("slow", extensions={"crlDistributionPoints": f"URI:http://127.0.0.1:{silent.port}/x"})
        other = world.ta.child("other").publish()
        victim = other.signer("victim")
        text = victim.forge()
        expect(world.fetch(text, "--cache", "cache"), "valid")
        other.revoke(victim)
        settings = {"tal": world.tal, "no-manifests": "yes", "allow-private": "yes", "cache": "cache"}
        with Hook({**settings, "refresh": "0", "deadline": "1"}) as hook:
            assert "try again later" in hook.decide(slow.forge() + text[text.index("signature:") :])
            assert "revoked" in hook.decide(text)
