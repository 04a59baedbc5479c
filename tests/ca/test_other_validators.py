"""rpki-client, FORT and openssl judge what rpsl-pki publishes, and rpsl-verify reads their caches."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.lab import Lab
from support.openssl_pki import openssl
from support.run import expect, pki, run
from support.servers import RsyncDaemon


@pytest.fixture
def served(monkeypatch):
    """Like the demo's tree, with a revocation, in a folder that rpki-client's own user can reach."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        monkeypatch.chdir(folder)
        with RsyncDaemon(folder, folder / "tree", host="localhost") as daemon:
            lab = Lab(base=daemon.base)
            lab.good, lab.revoked = (lab.issue("--resources", "192.0.2.0/24") for _ in range(2))
            pki("revoke", "--ca", "site", lab.revoked["serial"])
            yield lab


def verify_from(lab, *folders):
    repos = [word for folder in folders for word in ("--repo", folder)]
    return run("rpsl-verify", "--json", "--offline", "--tal", "ta/ta.tal", *repos, stdin=lab.sign(lab.good))


def test_rpki_client(served):
    for name in ("cache", "out"):
        os.mkdir(name)
        if os.geteuid() == 0:
            shutil.chown(name, "_rpki-client")
    done = subprocess.run(
        ["rpki-client", "-R", "-t", "ta/ta.tal", "-d", "cache", "out"], capture_output=True, text=True, check=True
    )
    assert done.stderr == ""
    assert re.search(r"Certificates: 2 \(0 invalid", done.stdout) and "Manifests: 2 (0 failed parse" in done.stdout

    # It keeps only what manifests list, so the signing certificate must come from elsewhere.
    expect(verify_from(served, "cache"), "fetch-failed", served.good["url"])
    shutil.copytree(
        "tree", "signers", ignore=lambda folder, names: [] if "signers" in folder else [n for n in names if "." in n]
    )
    expect(verify_from(served, "cache", "signers"), "valid")


def test_fort(served):
    options = [
        "--mode=standalone",
        "--tal=ta/ta.tal",
        "--local-repository=cache",
        "--output.roa=roas.csv",
        "--http.enabled=false",
    ]
    logs = [
        "--log.output=console",
        "--log.level=error",
        "--validation-log.enabled=true",
        "--validation-log.output=console",
        "--validation-log.level=debug",
    ]
    done = subprocess.run(["fort", *options, *logs], capture_output=True, text=True, check=True)
    shown = done.stdout + done.stderr
    assert not re.search(r"(ERR|WRN) \[Validation\]", shown), shown
    assert served.site["crl_url"].split("/")[-1] in shown
    expect(verify_from(served, "cache"), "valid")


def test_openssl(served):
    def pem(kind, *urls):
        name = f"{urls[0].split('/')[-1]}.pem"
        Path(name).write_bytes(b"".join(openssl(kind, "-inform", "DER", "-in", served.path(url)) for url in urls))
        return name

    chain = [
        "-x509_strict",
        "-crl_check_all",
        "-CAfile",
        pem("x509", served.anchor["url"]),
        "-untrusted",
        pem("x509", served.site["url"]),
        "-CRLfile",
        pem("crl", served.anchor["crl_url"], served.site["crl_url"]),
    ]
    assert b"OK" in openssl("verify", *chain, pem("x509", served.good["url"]))
    with pytest.raises(AssertionError, match="certificate revoked"):
        openssl("verify", *chain, pem("x509", served.revoked["url"]))
