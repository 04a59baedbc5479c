"""The docs' commands run, their links lead somewhere, and the manual pages are whole."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support.docs import walk_through
from support.openssl_pki import Pki
from support.run import ROOT, pki, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_holder_who_borrows_a_key(tmp_path):
    world = Pki(tmp_path / "rir", "rsync://rpki.example.net/repo/")
    shutil.copy(world.ca.key, "ca.key")
    Path("ca.cer").write_bytes(world.ca.der)
    shutil.copy(world.tal, "rir.tal")
    shutil.copytree(world.repo, "rpki-cache")
    assert walk_through("You borrow") == ["valid"]


def test_the_holder_whose_ca_is_someone_else():
    pki("init", "--ca", "theirs", "--url", "rsync://rpki.example.net/repo/", "--resources", "192.0.0.0/16,AS64496")
    assert walk_through("Your CA is someone else") == ["valid"]


def test_the_lab_with_its_own_anchor():
    assert walk_through("You run your own anchor") == ["valid", "invalid (revoked)"]


def anchors_of(page):
    return {
        re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
        for title in re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_tests_exist(page):
    text = page.read_text()
    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text)
    broken = [
        (path, anchor)
        for path, anchor in links
        if not (page.parent / path).exists()
        or (anchor and anchor not in anchors_of(page.parent / path if path else page))
    ]
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    missing = [name for name in re.findall(r"`(test_\w+)`", text) if f"def {name}(" not in sources]
    assert (broken, missing) == ([], [])


def test_manual_pages_are_clean():
    pages = sorted((ROOT / "man").iterdir())
    done = subprocess.run(
        ["mandoc", "-T", "lint", *(page.name for page in pages)],
        cwd=ROOT / "man",
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, done.stdout, len(pages)) == (0, "", 5)


@pytest.mark.parametrize("name", ["rpsl-sign", "rpsl-verify", "rpsl-pki"])
def test_manual_pages_have_every_option(name):
    shown = run(name, "--help").out
    if name == "rpsl-pki":
        shown += "".join(run(name, word, "--help").out for word in re.findall(r"^  (\w+)  ", shown, re.MULTILINE))
    documented = set(re.findall(r"Fl -([a-z-]+)", (ROOT / f"man/{name}.1").read_text()))
    assert set(re.findall(r"--([a-z][a-z-]+)", shown)) <= documented


def test_manual_pages_have_every_key_and_function():
    tables = "".join(path.read_text() for path in ROOT.glob("src/*/keys.c"))
    keys = re.findall(r'\{\.name = "([\w-]+)"(?![^}]*NOT_IN_FILE)', tables)
    assert len(keys) > 30 and set(keys) <= set(re.findall(r"Ic ([\w-]+)", (ROOT / "man/rpslsig.conf.5").read_text()))
    functions = set(re.findall(r"\b(rpslsig_\w+)(?<!_fn)\(", (ROOT / "include/rpslsig.h").read_text()))
    assert functions == set(re.findall(r"Fn (rpslsig_\w+)", (ROOT / "man/rpslsig.3").read_text()))
