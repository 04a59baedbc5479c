"""rpsl-sign replaces its targets whole, or leaves them alone."""

import gzip
import os
import resource
import signal
import subprocess
from pathlib import Path

import pytest

from support.openssl_pki import ROUTE
from support.run import command, outcomes, run, wait_until

UNCOVERED = "aut-num: AS1\n"


def sign(shared, *options, **more):
    return run("rpsl-sign", *shared.ee.signing_options(), *options, **more)


def files():
    return {path.name: path.read_text() for path in Path().iterdir() if path.is_file()}


def test_in_place_keeps_modes_and_links(shared):
    Path("real").write_text(ROUTE)
    Path("real").chmod(0o640)
    Path("link").symlink_to("real")
    Path("second").write_text(ROUTE)
    assert sign(shared, "--in-place", "link", "second", code=0).out == ""
    assert Path("link").is_symlink() and Path("real").stat().st_mode & 0o777 == 0o640
    assert outcomes(shared.verify("", "real", "second")) == ["valid", "valid"]
    assert set(files()) == {"real", "link", "second"}


def test_several_inputs_into_one_output(shared):
    Path("a").write_text(ROUTE + "\nperson: X")
    Path("b").write_text(ROUTE, encoding="utf-16")
    sign(shared, "-o", "out", "a", "b", code=0)
    assert outcomes(shared.verify("", "out")) == ["valid", "skipped", "valid"]
    assert "signature:" in sign(shared, "-o", "/dev/stdout", "a", code=0).out


@pytest.mark.parametrize("options", [["--in-place"], ["-o", "good"], ["-o", "new"]])
def test_one_refusal_replaces_no_file(shared, options):
    Path("good").write_text(ROUTE)
    Path("bad").write_text(UNCOVERED)
    assert "no file was replaced" in sign(shared, *options, "good", "bad", code=1).err
    assert files() == {"good": ROUTE, "bad": UNCOVERED}


def test_a_full_disk(shared):
    Path("routes").write_text(ROUTE)
    result = sign(
        shared, "--in-place", "routes", code=2, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
    )
    assert "routes: File too large" in result.err
    assert files() == {"routes": ROUTE}
    assert "No space left" in sign(shared, "-o", "/dev/full", "routes", code=2).err


@pytest.mark.parametrize("name", ["rpsl-sign", "rpsl-verify"])
def test_standard_output_that_cannot_be_written(shared, signed, name):
    arguments = command(name, *(shared.ee.signing_options() if name == "rpsl-sign" else shared.local()))
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "wb") as full, open(writer, "wb") as closed:
        for output, message in [(full, b"No space left"), (closed, b"")]:
            done = subprocess.run(arguments, input=signed.encode(), stdout=output, stderr=subprocess.PIPE, check=False)
            assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt(shared, number):
    text = (ROUTE + "\n") * 200_000
    Path("routes").write_text(text)
    process = subprocess.Popen(
        command("rpsl-sign", *shared.ee.signing_options(), "--in-place", "routes"),
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    )
    wait_until(lambda: any(path.stat().st_size for path in Path().glob(".rpsl-sign-*")))
    process.send_signal(number)
    assert process.wait() == -number
    assert files() == {"routes": text}


def test_what_is_never_replaced(shared):
    Path("dump.gz").write_bytes(gzip.compress(ROUTE.encode()))
    assert "uncompressed" in sign(shared, "--in-place", "dump.gz", code=2).err
    Path("key").write_bytes(shared.ee.key.read_bytes())
    assert "private key" in sign(shared, "--key", "key", "-o", "./key", "dump.gz", code=2).err


def test_messages_never_land_in_the_file_when_standard_error_is_closed(shared):
    Path("routes").write_text(ROUTE.replace("AS64496", "as064496"))
    sign(shared, "--in-place", "routes", code=0, preexec_fn=lambda: os.close(2))
    assert Path("routes").read_text().startswith(ROUTE + "signature:")
