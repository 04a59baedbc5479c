"""Routinator's layouts, as version 0.15 writes them. tests/ca/ runs rpki-client and FORT themselves."""

import hashlib
import shutil
from pathlib import Path

from support.run import expect, run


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
