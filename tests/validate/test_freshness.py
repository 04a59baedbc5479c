"""Which copy of a file is used, and how often servers are asked."""

import shutil
import time
from collections import Counter

import pytest

from support.openssl_pki import NOW, ROUTE, pooled_key
from support.run import DAY, HOUR, Follower, expect, outcomes, stamp, wait_until
from support.servers import Listener

CHAIN = ["ca.cer", "ca.crl", "ca.mft", "ee.cer", "ta.cer", "ta.crl", "ta.mft"]


@pytest.mark.threads
def test_each_url_is_fetched_once_and_then_cached(over_rsync, rsyncd):
    good = over_rsync.ee.forge()
    texts = [good, good.replace("AS64496", "AS1"), over_rsync.ee.forge(url=over_rsync.base + "signers/%65e.cer")] * 40
    assert outcomes(over_rsync.fetch("\n".join(texts), "--jobs", "4")) == ["valid", "bad-signature", "valid"] * 40
    assert sorted(rsyncd.sent()) == CHAIN
    expect(over_rsync.fetch(good), "valid")
    assert sorted(rsyncd.sent()) == CHAIN


def test_a_failing_url_is_fetched_once(over_http, httpd):
    over_http.put(over_http.base + "junk.cer", b"junk")
    texts = [over_http.ee.forge(url=over_http.base + name) for name in ("gone.cer", "junk.cer")] * 20
    assert outcomes(over_http.fetch("\n".join(texts))) == ["fetch-failed", "bad-certificate"] * 20
    assert sorted(httpd.asked()) == ["gone.cer", "junk.cer"]


def test_a_good_mirror_needs_no_network_and_offline_uses_none(over_http, httpd):
    expect(over_http.fetch(over_http.ee.forge(), "--repo", over_http.repo), "valid")
    expect(over_http.fetch(over_http.ee.forge(), "--offline"), "fetch-failed", "--offline")
    assert httpd.connections == []


def test_a_stale_or_missing_mirror_copy_sends_us_to_the_network(over_rsync, rsyncd):
    over_rsync.ca.publish(end=NOW - 1)
    shutil.copytree(over_rsync.repo, "mirror", ignore=shutil.ignore_patterns("ee.cer"))
    over_rsync.ca.publish()
    expect(over_rsync.fetch(over_rsync.ee.forge(), "--repo", "mirror"), "valid")
    assert sorted(rsyncd.sent()) == ["ca.crl", "ca.mft", "ee.cer"]


def test_a_long_running_process_sees_a_revocation(over_rsync):
    text = over_rsync.ee.forge()
    with Follower("--allow-private", *over_rsync.trust("--refresh", "1")) as follower:
        assert follower.ask(text) == "valid"
        over_rsync.ca.revoke(over_rsync.ee)
        time.sleep(1.1)
        assert follower.ask(text) == "revoked"


@pytest.mark.parametrize("what, outcome", [("crl", "stale"), ("certificate", "expired")])
def test_a_remembered_result_ends_with_what_it_rests_on(world, what, outcome):
    end = int(time.time()) + 3
    world.ca.publish(end=end if what == "crl" else NOW + DAY)
    text = world.ca.signer("brief", end=end if what == "certificate" else NOW + DAY).forge()
    with Follower(*world.local()) as follower:
        follower.ask(text)
        wait_until(lambda: time.time() > end + 1)
        assert follower.ask(text) == outcome


def test_the_cache_serves_while_the_server_is_down_until_next_update(over_rsync, rsyncd):
    text = over_rsync.ee.forge()
    expect(over_rsync.fetch(text), "valid")
    rsyncd.stop()
    expect(over_rsync.fetch(text, "--refresh", "0", "--at", stamp(NOW + DAY)), "valid")
    expect(over_rsync.fetch(text, "--refresh", "0", "--at", stamp(NOW + DAY + 1)), "stale", "cannot connect")
    expect(over_rsync.fetch(text, "--cache", "empty"), "fetch-failed", "cannot connect")


def test_a_server_that_rolls_back_cannot_undo_a_revocation(over_rsync):
    text = over_rsync.ee.forge()
    roll_back = over_rsync.snapshot(over_rsync.ca.crl_url, over_rsync.ca.manifest_url)
    over_rsync.ca.revoke(over_rsync.ee)
    expect(over_rsync.fetch(text), "revoked")
    roll_back()
    expect(over_rsync.fetch(text, "--refresh", "0"), "revoked")


def test_a_process_without_a_cache_still_notices_a_rollback(world):
    text = world.ee.forge()
    roll_back = world.snapshot(world.ca.crl_url, world.ca.manifest_url)
    world.ca.revoke(world.ee)
    with Follower(*world.local("--refresh", "1", "--cache", "/dev/null/cache")) as follower:
        assert follower.ask(text) == "revoked"
        roll_back()
        time.sleep(1.1)
        assert follower.ask(text) == "stale"


def test_a_manifest_and_crl_that_disagree_are_fetched_once_more(over_rsync, rsyncd):
    text = over_rsync.ee.forge()
    replay = over_rsync.snapshot(over_rsync.ca.crl_url)
    over_rsync.ca.revoke(over_rsync.ee)
    replay()
    expect(over_rsync.fetch(text, "--cache", "new"), "bad-repository", "does not match")
    assert (Counter(rsyncd.sent())["ca.mft"], Counter(rsyncd.sent())["ca.crl"]) == (2, 2)


def test_a_ca_that_was_publishing_is_caught_up_with(over_rsync, rsyncd, tmp_path):
    crl = over_rsync.path(over_rsync.ca.crl_url)
    shutil.copy(crl, "right.crl")
    crl.write_bytes(over_rsync.ca.crl(0))
    script = tmp_path / "mend"
    script.write_text(f'#!/bin/sh\ngrep -q "SENT.*ca.crl" {rsyncd.log} && cp {tmp_path}/right.crl {crl}\nexit 0\n')
    script.chmod(0o755)
    rsyncd.configure(f"pre-xfer exec = {script}\n")
    expect(over_rsync.fetch(over_rsync.ee.forge()), "valid")
    assert Counter(rsyncd.sent())["ca.crl"] == 2


@pytest.mark.parametrize(
    "before", [{"key": "other"}, {"resources": "2001:db8::/32"}, {"resources": "AS64496"}, {"end": NOW + HOUR}]
)
def test_a_reissued_certificate_is_picked_up(over_http, before):
    old = over_http.ca.signer("renewed", **{**before, "key": pooled_key(1 if "key" in before else 0)})
    assert over_http.fetch(old.forge()).json["signatures"][0]["anchor"] == "ta"
    expect(over_http.fetch(over_http.ca.signer("renewed").forge(), "--at", stamp(NOW + 2 * HOUR)), "valid")


def test_a_newly_listed_certificate_does_not_wait_for_the_refresh_time(over_rsync):
    expect(over_rsync.fetch(over_rsync.ee.forge()), "valid")
    newcomer = over_rsync.ca.signer("newcomer", listed=True)
    over_rsync.ca.publish()
    expect(over_rsync.fetch(newcomer.forge()), "valid")


@pytest.mark.threads
@pytest.mark.parametrize("scheme", ["rsync", "http", "https"])
def test_a_dead_host_costs_one_timeout(shared, signed, scheme):
    with Listener() as silent:
        texts = [signed.replace(shared.ee.url, f"{scheme}://127.0.0.1:{silent.port}/m/{n}.cer") for n in range(30)]
        result = shared.fetch("\n".join(texts), "--timeout", "1", "--jobs", "4")
        assert outcomes(result) == ["fetch-failed"] * 30
        assert "timed out" in result.lines[-1]["message"]
        assert len(silent.connections) == 1


def test_one_deadline_bounds_a_submission(shared, signed):
    with Listener() as first, Listener() as second:
        urls = [f"http://127.0.0.1:{listener.port}/x.cer" for listener in (first, second)]
        text = ROUTE + "".join(signed[len(ROUTE) :].replace(shared.ee.url, url) for url in urls)
        report = shared.fetch(text, "--submission", "--deadline", "1", "--timeout", "200", code=3).json
        assert "deadline passed" in report["signatures"][1]["message"]
        assert (len(first.connections), len(second.connections)) == (1, 0)


def test_a_cas_files_are_fetched_only_once_it_has_validated(over_http, httpd):
    over_http.ta.revoke(over_http.ca)
    expect(over_http.fetch(over_http.ee.forge()), "revoked")
    assert "ca.crl" not in httpd.asked()


@pytest.mark.threads
def test_a_slow_host_does_not_hold_up_other_objects(over_http, httpd):
    """The first object's server answers only once the last object's has been asked, 12 MB of results later."""
    last = over_http.ca.signer("last")
    with Listener(lambda connection: wait_until(lambda: "last.cer" in httpd.asked()) and connection.close()) as slow:
        filler = "".join(f"aut-num: AS{n}\n\n" for n in range(70000))
        text = over_http.ee.forge(url=f"http://127.0.0.1:{slow.port}/x.cer") + "\n" + filler + last.forge()
        result = over_http.fetch(text, "--jobs", "1", "--timeout", "200")
    verdicts = result.lines
    assert "Server returned nothing" in verdicts[0]["message"] or "receiving" in verdicts[0]["message"]
    assert [verdict["key"] for verdict in verdicts[1:-1]] == [f"AS{n}" for n in range(70000)]
    assert verdicts[-1]["status"] == "valid"


def test_a_revocation_that_turns_up_during_a_check_counts(over_rsync):
    prefix, origin = over_rsync.ca.signer("prefix", "192.0.2.0/24"), over_rsync.ca.signer("origin", "AS64496")
    shutil.copytree(over_rsync.repo, "mirror")
    over_rsync.ca.revoke(prefix)
    expect(over_rsync.fetch(origin.sign(prefix.sign()), "--repo", "mirror", "--coverage", "both"), "revoked")


def test_a_remembered_signer_does_not_outlive_a_newer_crl(over_rsync):
    first = over_rsync.ee.forge()
    shutil.copytree(over_rsync.repo, "mirror")
    with Follower("--allow-private", *over_rsync.trust("--repo", "mirror")) as follower:
        assert follower.ask(first) == "valid"
        newcomer = over_rsync.ca.signer("newcomer", listed=True)
        over_rsync.ca.revoke(over_rsync.ee)
        assert follower.ask(newcomer.forge()) == "valid"
        assert follower.ask(first) == "revoked"


@pytest.mark.parametrize("spoil", [lambda data: b"<html>", lambda data: data[:-1] + bytes([data[-1] ^ 1])])
def test_a_cached_certificate_stands_in_for_a_garbled_one(over_http, spoil):
    expect(over_http.fetch(over_http.ee.forge()), "valid")
    over_http.put(over_http.ca.url, spoil(over_http.ca.der))
    expect(over_http.fetch(over_http.ee.forge(), "--refresh", "0"), "valid")
