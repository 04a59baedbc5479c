"""rpslsig-irrd-status: confirms that the hook is active, and shows its modes and anchors."""

import argparse
import importlib
import importlib.metadata
import socket
import sys
from collections.abc import Iterator

from . import hook, patches
from .library import LibraryError

TESTED_IRRD = "4.5."


class Inactive(Exception):
    pass


def check_patches() -> Iterator[str]:
    try:
        version = importlib.metadata.version("irrd")
        for name in patches.PATCHES:
            importlib.import_module(name)
    except ImportError as error:
        raise Inactive(f"cannot import IRRd ({error}); install the hook in IRRd's own environment") from error
    yield f"IRRd: {version}" + ("" if version.startswith(TESTED_IRRD) else f" (the hook is tested with {TESTED_IRRD}x)")
    if patches.faults:
        raise Inactive(f"the hook does not fit this IRRd: {'; '.join(patches.faults)}")
    if patches.applied != set(patches.PATCHES):
        raise Inactive("rpslsig_irrd.pth was not read at start-up; install the hook again with pip")


def check_server(address: str) -> Iterator[str]:
    host, _, port = address.rpartition(":")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), timeout=10) as connection:
            connection.sendall(b"-t route\r\n")
            template = connection.makefile("rb").read(65536)
    except (OSError, ValueError, OverflowError) as error:
        raise Inactive(f"cannot ask the whois server: {error}") from error
    if b"\nsignature:" not in template:
        raise Inactive("the running IRRd has not loaded the hook; restart it")
    yield "running server: has loaded the hook"


def report(whois: str | None) -> Iterator[str]:
    yield from check_patches()
    yield from hook.verifier().description
    if whois:
        yield from check_server(whois)


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Confirm that IRRd's signature hook is active. Run it as IRRd's user, in IRRd's environment."
    )
    parser.add_argument("--whois", metavar="HOST:PORT", help="also ask the running IRRd, as in localhost:43")
    whois = parser.parse_args().whois
    try:
        for line in report(whois):
            print(line)
    except (Inactive, LibraryError) as error:
        print(f"rpslsig-irrd-status: the hook is not working: {error}", file=sys.stderr)
        return 1
    print("The hook is active.")
    return 0
