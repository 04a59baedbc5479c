"""An issuer whose AIA is stale is found in a mirror by its key."""

import subprocess
from pathlib import Path

import pytest

from support.run import IS_SANITIZED, command, expect, outcomes


def stale(ca, name="stale", old="gone"):
    return ca.signer(name, extensions={"authorityInfoAccess": f"caIssuers;URI:{ca.pki.base}{old}/ca.cer"})


@pytest.mark.parametrize("there", ["nothing", "junk", "another CA", "its revoked predecessor"])
def test_the_issuer_is_found_whatever_the_aia_gives(world, there):
    if there == "its revoked predecessor":
        old = world.ta.child("former", key=world.ca.key, subject="ca")
        del world.ta.listed["former.cer"]
        world.ta.revoke(old)
        world.put(world.base + "gone/ca.cer", old.der)
    elif there != "nothing":
        world.put(world.base + "gone/ca.cer", b"junk" if there == "junk" else world.ta.child("other").der)
    signer = stale(world.ca)
    expect(world.verify(signer.forge()), "valid")
    expect(world.check(signer.pem), "valid")
    world.ca.revoke(signer)
    expect(world.verify(signer.forge()), "revoked")


def test_what_is_found_must_still_validate(world):
    text = stale(world.ca).forge()
    world.ta.revoke(world.ca)
    expect(world.verify(text), "fetch-failed", "gone/ca.cer")


def test_no_link_or_odd_name_leads_the_search_astray(world, tmp_path):
    text = stale(world.ca).forge()
    outside = tmp_path / "outside"
    outside.mkdir()
    world.path(world.ca.url).rename(outside / "ca.cer")
    (world.path(world.ta.folder) / "link").symlink_to(outside)
    (world.path(world.ta.folder) / "link.cer").symlink_to(outside / "ca.cer")
    (world.path(world.ta.folder) / "loop").symlink_to(world.repo)
    expect(world.verify(text), "fetch-failed", "gone/ca.cer")
    world.put(world.base + "a b;c/ca.cer", world.ca.der)
    expect(world.verify(text), "valid")


@pytest.mark.skipif(IS_SANITIZED, reason="LeakSanitizer does not work under strace")
def test_a_mirror_is_searched_only_when_an_aia_fails_and_then_once(world):
    def searches(*signers):
        Path("dump").write_text("\n".join(signer.forge() for signer in signers))
        trace = ["strace", "-f", "-o", "trace", "-e", "trace=openat"]
        subprocess.run([*trace, *command("rpsl-verify", *world.local(), "dump")], capture_output=True, check=False)
        return sum('/repo/ta", ' in line and "O_NONBLOCK" in line for line in Path("trace").read_text().splitlines())

    revoked = world.ca.signer("revoked")
    world.ca.revoke(revoked)
    orphan = world.ta.child("orphan")
    world.path(orphan.url).unlink()
    assert searches(world.ee, revoked) == 0
    assert searches(*(stale(ca, f"{ca.name}{n}", f"gone{n}") for ca in (world.ca, orphan) for n in range(3))) == 1


def test_one_certificate_for_the_key_does_not_hide_another(world):
    halves = ["192.0.2.0/24", "198.51.100.0/24"]
    for number, prefix in enumerate(halves):
        world.ta.child(f"half{number}", prefix, world.ca.key, "ca", world.ca.ca_extensions())
    world.path(world.ca.url).unlink()
    world.ta.publish()
    texts = [
        world.ca.signer(f"s{n}", prefix).forge(f"route: {prefix}\norigin: AS1\n") for n, prefix in enumerate(halves)
    ]
    assert outcomes(world.verify("\n".join(texts * 2), "--jobs", "1")) == ["valid"] * 4
