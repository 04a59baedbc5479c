"""The layouts of other validators' caches. tests/ca/ runs rpki-client and FORT themselves."""

import hashlib
import shutil
from pathlib import Path

import pytest

from support.run import VECTORS, expect, needs_vectors, outcomes, run


def verify_from(world, folder):
    return run("rpsl-verify", "--json", "--offline", *world.trust("--repo", folder), stdin=world.ee.forge())


def test_routinators_rsync_folder(shared):
    shutil.copytree(shared.repo, "cache/rsync")
    expect(verify_from(shared, "cache"), "valid")


def test_forts_folder_for_each_tal(shared):
    shutil.copytree(shared.repo, "cache/ta.tal/rsync")
    expect(verify_from(shared, "cache"), "valid")


def test_routinators_dump(shared):
    shutil.copytree(shared.repo, "du[m]p/store/rsync")
    anchor = Path("du[m]p/ta/rsync/rpki.test") / (hashlib.sha256(shared.ta.url.encode()).hexdigest() + ".cer")
    anchor.parent.mkdir(parents=True)
    Path("du[m]p/store/rsync/rpki.test/repo/ta.cer").rename(anchor)
    expect(verify_from(shared, "du[m]p"), "valid")


def place(world, url, path):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(world.path(url), path)


def test_rpki_clients_cache_filled_over_rrdp(shared):
    shutil.copytree(shared.repo, "cache", ignore=shutil.ignore_patterns("signers", "ta.cer"))
    place(shared, shared.ta.url, "cache/ta/ta/ta.cer")
    expect(verify_from(shared, "cache"), "fetch-failed", "ee.cer")
    place(shared, shared.ee.url, f"cache/.rrdp/{'B' * 64}/rpki.test/repo/signers/ee.cer")
    expect(verify_from(shared, "cache"), "valid")


def test_forts_cache_filled_over_rrdp(shared):
    shutil.copytree(shared.repo, "cache/387F3B6E", ignore=shutil.ignore_patterns("ta.cer"))
    place(shared, shared.ta.url, "cache/rpki.test/repo/ta.cer")
    expect(verify_from(shared, "cache"), "valid")


def test_routinators_dump_filled_over_rrdp(world):
    shutil.copytree(world.repo, "dump/store/rrdp.test", ignore=shutil.ignore_patterns("signers", "ta.cer"))
    world.write_tal(world.tal, world.ta, "https://rrdp.test/ta/ta.cer")
    place(
        world,
        world.ta.url,
        f"dump/ta/https/rrdp.test/{hashlib.sha256(b'https://rrdp.test//ta/ta.cer').hexdigest()}.cer",
    )
    expect(verify_from(world, "dump"), "fetch-failed", "ee.cer")
    place(world, world.ee.url, "dump/rrdp/rrdp.test/rsync/rsync:/rpki.test/repo/signers/ee.cer")
    expect(verify_from(world, "dump"), "valid")


KRILL = VECTORS / "krill"


def verify_krills(folder, pattern):
    files = sorted(KRILL.glob(pattern))
    trust = ["--offline", "--tal", KRILL / "testbed.tal", "--at", "2026-12-21T12:00:00Z"]
    assert files and outcomes(run("rpsl-verify", "--json", *trust, "--repo", KRILL / folder, *files)) == [
        path.stem.split("-")[-1] for path in files
    ]


@needs_vectors
@pytest.mark.parametrize("validator", ["rpki-client", "fort", "routinator-dump"])
def test_what_each_validator_stored_of_krill_is_enough_alone(validator):
    verify_krills(f"caches/{validator}", "child-6492-*.txt")


@needs_vectors
def test_a_mirror_of_krill():
    verify_krills("mirror", "*.txt")
