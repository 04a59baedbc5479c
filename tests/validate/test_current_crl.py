"""Which CRL and manifest speak for a CA, and what they say of a certificate."""

import os
import shlex
import shutil
from pathlib import Path

import pytest

from support.openssl_pki import MANIFEST, NOW
from support.run import HOUR, IS_SANITIZED, command, expect, pki, run, stamp


@pytest.mark.parametrize("level", ["ta", "ca"])
@pytest.mark.parametrize("kind", ["manifest_url", "crl_url"])
def test_missing_files(world, level, kind):
    url = getattr(getattr(world, level), kind)
    world.path(url).unlink()
    expect(world.verify(world.ee.forge()), "fetch-failed", url)


def test_a_replayed_crl_cannot_hide_a_revocation(world):
    replay = world.snapshot(world.ca.crl_url)
    world.ca.revoke(world.ee)
    replay()
    expect(world.verify(world.ee.forge()), "bad-repository", "does not match its hash")


def test_a_certificate_cannot_choose_another_crl(shared):
    chooser = shared.ca.signer("chooser", extensions={"crlDistributionPoints": f"URI:{shared.base}old.crl"})
    expect(shared.verify(chooser.forge()), "bad-repository", "names another CRL")


@pytest.mark.parametrize("options, kind", [([], "manifest"), (["--no-manifests"], "CRL")])
def test_a_rollback_is_refused_once_the_newer_has_been_seen(world, options, kind):
    text = world.ee.forge()
    roll_back = world.snapshot(world.ca.crl_url, world.ca.manifest_url)
    world.ca.revoked.append(world.ee)
    world.ca.publish(start=NOW - 60)
    expect(world.verify(text, *options), "revoked")
    roll_back()
    expect(world.verify(text, *options), "stale", f"the {kind} is older than one of {stamp(NOW - 60)}")
    expect(world.verify(text, *options, "--at", stamp(NOW - 60)), "stale")
    expect(world.verify(text, *options, "--at", stamp(NOW - 61)), "valid")
    expect(world.verify(text, *options, "--cache", "another"), "valid")


def test_each_way_of_being_older(world):
    text = world.ee.forge()
    world.ca.publish(5)
    expect(world.verify(text), "valid")
    world.ca.publish(4, crl=world.ca.crl(6), start=NOW - 60)
    expect(world.verify(text), "stale", "the manifest is older")
    world.ca.publish(6, start=NOW - 2 * HOUR)
    expect(world.verify(text), "stale", "the manifest is older")
    world.ca.publish(256)
    expect(world.verify(text), "valid")


def test_looking_at_the_future_does_not_spoil_the_present(world):
    text = world.ee.forge()
    restore = world.snapshot(world.ca.crl_url, world.ca.manifest_url)
    world.ca.publish(start=NOW + 10 * HOUR)
    expect(world.verify(text, "--at", stamp(NOW + 10 * HOUR)), "valid")
    restore()
    expect(world.verify(text), "valid")


def test_a_signer_in_the_manifests_folder_must_be_listed(world):
    inside = world.ca.signer("inside", listed=True)
    expect(world.verify(inside.forge()), "unlisted", "does not list it")
    expect(world.verify(inside.forge(url="RSYNC://RPKI.test:873/repo/%63a/inside.cer")), "unlisted")
    expect(world.check(world.path(inside.url)), "unlisted")
    expect(world.verify(world.ca.signer("below", url=world.ca.folder + "deeper/below.cer").forge()), "valid")
    world.ca.publish()
    expect(world.verify(inside.forge()), "valid")
    expect(world.verify(world.ca.signer("inside", listed=True).forge()), "bad-repository", "does not match its hash")


def test_a_subordinate_ca_must_be_listed_wherever_it_is_found(world):
    moved = world.base + "moved.cer"
    world.put(moved, world.ca.der)
    texts = [
        world.ee.forge(),
        world.ca.signer("x", extensions={"authorityInfoAccess": f"caIssuers;URI:{moved}"}).forge(),
    ]
    expect(world.verify(texts[1]), "valid")
    world.ta.listed["ca.cer"] = b"another"
    world.ta.publish()
    expect(world.verify(texts[0]), "bad-repository", "ca.cer: it does not match")
    world.ta.listed.clear()
    world.ta.publish()
    for text in texts:
        expect(world.verify(text), "unlisted")


def test_checking_the_files_themselves(world):
    crl, manifest = world.path(world.ca.crl_url), world.path(world.ca.manifest_url)
    expect(world.check(manifest), "valid", "lists 1 file")
    expect(world.check(crl, "--issuer", world.ca.pem), "valid", "0 revoked")
    assert "--issuer" in pki("check", *world.local(), crl, code=2).err
    Path("old.crl").write_bytes(world.ca.crl(0))
    expect(world.check("old.crl", "--issuer", world.ca.pem), "unlisted")
    stale = world.ca.object_signer(world.ca.manifest_url).sign_object(
        MANIFEST, world.ca.manifest_content(b"", end=NOW - 1)
    )
    Path("stale.mft").write_bytes(stale)
    expect(world.check("stale.mft"), "stale")
    world.ta.revoke(world.ca)
    expect(world.check(manifest), "revoked")
    expect(world.check(crl, "--issuer", world.ca.pem), "revoked", "the issuer")


def test_a_ca_may_restart_its_crl_numbers(world):
    world.ca.publish(5, crl=world.ca.crl(900))
    expect(world.verify(world.ee.forge()), "valid")
    world.ca.publish(6, crl=world.ca.crl(1, start=NOW - 60))
    expect(world.verify(world.ee.forge()), "valid")


def test_listing_is_required_under_each_url_of_the_folder(world):
    access = world.ca.ca_extensions()["subjectInfoAccess"] + ",caRepository;URI:https://rpki.test/ca/"
    ca = world.ta.child("ca", key=world.ca.key, extensions={"subjectInfoAccess": access})
    world.ta.publish()
    expect(world.verify(ca.signer("web", url="https://rpki.test/ca/web.cer").forge()), "unlisted")


def test_the_manifest_decides_which_crl_is_current(world):
    """RFC 9829: the CRL's own number and date do not count, even with the older pair still at hand."""
    text = world.ee.forge()
    world.ca.publish(5)
    shutil.copytree(world.repo, "older")
    expect(world.verify(text), "valid")
    world.ca.revoked.append(world.ee)
    world.ca.publish(6, crl=world.ca.crl(4, start=NOW - 2 * HOUR))
    expect(world.verify(text, "--repo", "older"), "revoked")
    expect(run("rpsl-verify", "--json", "--repo", "older", *world.local(), stdin=text), "revoked")


def test_a_manifest_from_before_the_certificate_cannot_unlist_it(world):
    newcomer = world.ca.signer("newcomer", listed=True, start=NOW - 60)
    expect(world.verify(newcomer.forge()), "stale", "newer than its issuer's manifest")


def test_nor_does_its_revoked_predecessor_then_speak_for_it(world):
    world.ca.revoked.append(world.ca.signer("newcomer", listed=True))
    del world.ca.listed["newcomer.cer"]
    world.ca.publish()
    shutil.copytree(world.repo, "older")
    newcomer = world.ca.signer("newcomer", listed=True, start=NOW - 60)
    expect(world.verify(newcomer.forge(), "--repo", "older"), "stale", "newer than its issuer's manifest")


def test_a_manifest_from_before_an_issuer_cannot_unlist_that_either(world):
    newcomer = world.ta.child("newcomer", start=NOW - 60).publish()
    expect(world.verify(newcomer.signer("its").forge()), "stale", "newer than its issuer's manifest")


@pytest.mark.skipif(IS_SANITIZED, reason="a sanitizer cannot start within the memory that rsync is allowed")
def test_a_newer_manifest_that_another_process_sees_meanwhile_counts(over_rsync, monkeypatch):
    """The other process runs between our reading the manifest and our getting its CRL."""
    world, text = over_rsync, over_rsync.ee.forge()
    restore = world.snapshot(world.ca.crl_url, world.ca.manifest_url)
    world.ca.revoke(world.ee)
    shutil.copytree(world.repo, "newer")
    restore()
    Path("signed.txt").write_text(text)
    other = command(
        "rpsl-verify", "--offline", "--repo", Path("newer").resolve(), *world.trust(), Path("signed.txt").resolve()
    )
    wrapper = Path("bin/rsync")
    wrapper.parent.mkdir()
    meanwhile = shlex.join(["env", f"XDG_CACHE_HOME={os.environ['XDG_CACHE_HOME']}", *other])
    wrapper.write_text(
        f'#!/bin/sh\ncase "$*" in *ca.crl*) {meanwhile} >/dev/null;; esac\nexec {shutil.which("rsync")} "$@"\n'
    )
    wrapper.chmod(0o755)
    monkeypatch.setenv("PATH", f"{wrapper.parent.resolve()}:{os.environ['PATH']}")
    expect(world.fetch(text), "stale", "older than one")
