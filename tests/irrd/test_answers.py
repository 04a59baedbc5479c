"""rpsl-verify reads whatever a real IRRd gives."""

import socket

from support.irrd import rpsl
from support.run import run, wait_until

KEY = "192.0.2.224/27AS64496"


def ask(irrd, queries):
    with socket.create_connection(("127.0.0.1", irrd.whois_port)) as connection:
        connection.sendall(queries.encode())
        return connection.makefile("rb").read()


def test_answers_streams_and_files(site):
    irrd, world, files = site.irrd, site.pki, site.folder / "nrtm4"

    def ours(data, *options):
        result = world.verify(data, *options)
        assert result.code != 2 and "malformed-object" not in result.out, result
        return [(one["status"], one.get("operation")) for one in result.lines if one["key"] == KEY]

    def in_deltas():
        return sorted(change for path in files.glob("*delta*.json*") for change in ours(path.read_bytes()))

    (snapshot, *_) = wait_until(lambda: sorted(files.glob("*snapshot*.json*")), 180)
    text = world.ee.sign(rpsl("route: 192.0.2.224/27\norigin: AS64496\ndescr: Zoë", "LAX"))
    assert irrd.submit(text)[0][0]
    assert ours(irrd.whois("-s LAX -x 192.0.2.224/27")) == [("valid", None)]
    queries = f"!!\n!sLAX\n!mroute,{KEY}\n!mroute,10.0.0.0/8AS1\n!r192.0.2.224/27\n!bad\n!mmntner,TEST-MNT\n!q\n"
    assert ours(ask(irrd, queries)) == [("valid", None)] * 2
    assert "the server says" in world.verify(irrd.whois("-s NONE AS1"), code=1).err

    assert irrd.submit(text, method="DELETE")[0][0]
    changes = [("valid", "add"), ("skipped", "delete")]
    for version in (1, 3):
        stream = ask(irrd, f"-g LAX:{version}:1-LAST\n")
        assert ours(stream) == changes
        run("rpsl-verify", "--filter", *world.local(), stdin=stream, code=2)
    wait_until(lambda: in_deltas() == sorted(changes), 180)
    kept = run("rpsl-verify", "--filter", "--keep", "skipped", *world.local(), snapshot)
    assert kept.code != 2 and "mntner:" in kept.out
