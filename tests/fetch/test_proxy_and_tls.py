import contextlib
import shutil
import socket
import struct
from pathlib import Path

import pytest

from support.openssl_pki import Pki
from support.run import expect, pki, run
from support.servers import Listener, Proxy, WebServer, free_port


def through(proxy_url, world, text, *options):
    return run("rpsl-verify", "--json", *world.trust("--proxy", proxy_url, *options), stdin=text)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_the_proxy_looks_the_name_up(tmp_path, scheme, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    server = WebServer(tmp_path, tmp_path, tls_name="rpki.test" if scheme == "https" else None)
    world = Pki(tmp_path / "pki", f"{scheme}://rpki.test/repo/", is_plain=True)
    server.root = world.repo / "rpki.test"
    with server, Proxy(server.port) as proxy:
        trust = ["--tls-ca", server.certificate] if server.tls else []
        expect(through(proxy.url.replace("//", "//user:word@"), world, world.ee.forge(), *trust), "valid")
        assert "rpki.test" in proxy.heads[0] and "Proxy-Authorization: Basic dXNlcjp3b3Jk" in proxy.heads[0]
        if server.tls:
            expect(through(proxy.url, world, world.ee.forge(), "--cache", "new"), "fetch-failed", "not trusted")


@pytest.mark.parametrize(
    "host", ["127.0.0.1", "127.1.", "0x7f000001", "[::1]", "localhost", "a.localhost.", "intranet"]
)
def test_what_is_local_by_its_form_never_reaches_the_proxy(shared, host):
    text = shared.ee.forge(url=f"http://{host}/x.cer")
    with Proxy(0, refusal=404) as proxy:
        expect(through(proxy.url, shared, text), "url-refused", "--allow-private")
        assert proxy.heads == []
        expect(through(proxy.url, shared, text, "--allow-private"), "fetch-failed", "status 404")


def test_rsync_goes_direct_and_stays_guarded(over_rsync):
    with Proxy(0, refusal=404) as proxy:
        expect(through(proxy.url, over_rsync, over_rsync.ee.forge()), "url-refused")
        expect(through(proxy.url, over_rsync, over_rsync.ee.forge(), "--allow-private"), "valid")
        assert proxy.heads == []


def test_trouble_with_the_proxy_is_named_and_its_password_is_not(shared):
    text = shared.ee.forge(url="https://rpki.test/x.cer")
    with Proxy(0, refusal=407) as proxy:
        results = [
            through(url, shared, text) for url in (proxy.url, f"http://a:SECRET@127.0.0.1:{free_port()}", "a:SECRET@b")
        ]
    expect(results[0], "fetch-failed", "the proxy answers with HTTP status 407")
    expect(results[1], "fetch-failed", "cannot connect to the proxy")
    assert results[2].code == 2 and "not a URL such as" in results[2].err
    assert not any("SECRET" in result.out + result.err for result in results)


@pytest.mark.parametrize("resets", [False, True])
@pytest.mark.parametrize("words", [None, b"", b"HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\ncut"])
def test_a_peer_that_closes_tls_early(tmp_path, stand_in, resets, words):
    """After the handshake, after the request or within the reply, so that what we write next meets a closed socket."""
    web = WebServer(tmp_path, tmp_path, tls_name="localhost")
    handshakes = []

    def hang_up(connection):
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", resets, 0))
        with contextlib.suppress(OSError), web.tls.wrap_socket(connection, server_side=True) as tls:
            handshakes.append(tls.version())
            if words is not None:
                tls.recv(65536)
                tls.sendall(words)

    with Listener(hang_up) as peer:
        stand_in.url, trust = f"https://localhost:{peer.port}", ["--tls-ca", web.certificate]
        world = stand_in.world
        expect(world.fetch(world.ee.forge(url=f"{stand_in.url}/x.cer"), *trust), "fetch-failed")
        assert handshakes
        handshakes.clear()
        stand_in.admit()
        result = pki("connect", "--ca", "mine", "parent.xml", "repository.xml", *trust, code=3)
        assert "the parent at" in result.err and handshakes


def test_a_plain_folder_of_pem_files_is_trusted(tmp_path):
    with WebServer(tmp_path, tmp_path / "pki/repo", tls_name="localhost") as server:
        world = Pki(tmp_path / "pki", server.base, is_plain=True)
        Path("cas/folder").mkdir(parents=True)
        Path("cas/README").write_text("-----BEGIN CERTIFICATE-----\n?\n-----END CERTIFICATE-----\n")
        shutil.copy(world.ta.pem, "cas/another.crt")
        expect(world.fetch(world.ee.forge(), "--tls-ca", "cas"), "fetch-failed", "not trusted")
        Path("cas/two.pem").write_bytes(world.ca.pem.read_bytes() + server.certificate.read_bytes())
        expect(world.fetch(world.ee.forge(), "--tls-ca", "cas"), "valid")
