"""What users stored with each release. Add a folder for a release that changes a format, and never edit one."""

import shutil
from pathlib import Path

import pytest

from support.openssl_pki import ROUTE
from support.run import ROOT, expect, outcomes, pki, run


@pytest.fixture(params=sorted((ROOT / "tests").glob("release-*")), ids=lambda path: path.name)
def then(request):
    shutil.copytree(request.param, ".", dirs_exist_ok=True)
    return ["--json", "--at", Path("time").read_text().strip()]


def test_signed_objects_and_the_configuration(then):
    assert outcomes(run("rpsl-verify", "--config", "config", *then, "signed.txt")) == ["valid"] * 6
    assert (
        outcomes(run("rpsl-verify", "--config", "config", *then, "--eta", "ta/ta-external.cer", "signed.txt"))
        == ["valid"] * 6
    )
    expect(run("rpsl-verify", "--config", "config", *then, "revoked.txt"), "revoked")
    assert (
        run("rpsl-verify", "--config", "config", *then, "--submission", stdin=ROUTE, code=1).json["mode"] == "require"
    )


def test_the_encrypted_key(then):
    text = run("rpsl-sign", "--config", "config", "--time", then[-1], stdin=ROUTE, code=0).out
    expect(run("rpsl-verify", "--config", "config", *then, stdin=text), "valid")


def test_the_cache(then):
    assert (
        outcomes(run("rpsl-verify", *then, "--offline", "--tal", "ta/ta.tal", "--cache", "cache", "signed.txt"))
        == ["valid"] * 6
    )


def test_the_ca_folders_carry_on(then):
    assert sorted(row["state"] for row in pki("list", "--json", "--ca", "site").lines) == ["revoked", "valid"]
    assert [pki("publish", "--json", "--ca", name).json["number"] for name in ("ta", "site")] == [4, 5]
    text = run("rpsl-sign", "--ca", "site", stdin=ROUTE, code=0).out
    result = run("rpsl-verify", "--config", "config", "--json", "-", "signed.txt", "revoked.txt", stdin=text)
    assert outcomes(result)[:7] == ["valid"] * 7 and outcomes(result)[7] in ("revoked", "expired")
