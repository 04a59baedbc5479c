"""Servers on loopback. Each is a context manager."""

import contextlib
import http.server
import os
import re
import select
import socket
import ssl
import subprocess
import threading

from . import der
from .openssl_pki import NOW, openssl, pooled_key
from .run import wait_until


def free_port():
    """It is left in TIME_WAIT, so for a minute the kernel gives it to no other test. SO_REUSEADDR still binds it."""
    with socket.create_server(("127.0.0.1", 0)) as listener, socket.create_connection(listener.getsockname()):
        listener.accept()[0].close()
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Server:
    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class RsyncDaemon(Server):
    """Serves rsync://127.0.0.1:PORT/repo/ from a mirror's tree."""

    def __init__(self, folder, tree, host="127.0.0.1"):
        self.port = free_port()
        self.base = f"rsync://{host}:{self.port}/repo/"
        self.root = tree / f"{host}:{self.port}" / "repo"
        self.config, self.log = folder / f"rsyncd-{self.port}.conf", folder / f"rsyncd-{self.port}.log"
        self.process = None
        self.root.mkdir(parents=True, exist_ok=True)
        self.configure()

    def configure(self, extra=""):
        owner = "uid = 0\ngid = 0\n" if os.geteuid() == 0 else ""
        self.config.write_text(
            f"use chroot = no\nreverse lookup = no\n{owner}log file = {self.log}\n"
            f"[repo]\npath = {self.root}\ntransfer logging = yes\nlog format = SENT %f\n{extra}"
        )

    def start(self):
        self.process = subprocess.Popen(
            [
                "rsync",
                "--daemon",
                "--no-detach",
                "--address=127.0.0.1",
                f"--port={self.port}",
                f"--config={self.config}",
            ],
            stdin=subprocess.DEVNULL,
        )
        wait_until(lambda: is_listening(self.port))

    def stop(self):
        self.process.kill()
        self.process.wait()

    def sent(self):
        return [line.split("SENT ")[1].split("/")[-1] for line in self.log.read_text().splitlines() if "SENT " in line]

    def sessions(self):
        return self.log.read_text().count("] rsync on ")


class Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.server.owner.connections.append(self.connection)

    def reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in {"Content_Length": len(body), **headers}.items():
            if value is not None:
                self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def serve_file(self):
        path = self.server.owner.root / self.path.split("?")[0].lstrip("/")
        self.reply(*((200, path.read_bytes()) if path.is_file() else (404, b"SECRET-REPLY")))

    def do_GET(self):
        owner = self.server.owner
        owner.requests.append(self.path)
        try:
            owner.routes.get(self.path.split("/")[-1], Handler.serve_file)(self)
        except OSError:
            self.close_connection = True

    def log_message(self, *_):
        pass


def serving(body):
    return lambda request: request.reply(200, body)


def with_edited_dates(request):
    tree = der.parse((request.server.owner.root / request.path.lstrip("/")).read_bytes())
    fields = tree[0]
    is_crl = fields[0].tag == 2
    times, end = (fields, 4) if is_crl else (fields[4], 1)
    times[end] = der.utc(NOW - 1)
    request.reply(200, bytes(tree))


# What a server can answer without any key. Each takes the PKI, and gives a route.
MISDEEDS = {
    "edited dates": lambda _: with_edited_dates,
    "another's certificate": lambda world: serving(world.ca.signer("another", "AS64496", key=pooled_key(1)).der),
    "redirect": lambda _: lambda request: request.reply(302, Location="ftp://localhost/x"),
    "huge": lambda _: lambda request: request.reply(200, Content_Length=10**9),
    "error page": lambda _: serving(b"<html>"),
}


def write_tls_pair(name, key, certificate):
    kind = ["-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
    names = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{name}"]
    openssl("req", *kind, *names, "-keyout", key, "-out", certificate)


class WebServer(Server):
    """Serves a mirror's tree. `routes` maps a file's name to a function that answers instead."""

    def __init__(self, folder, tree, tls_name=None):
        self.port = free_port()
        self.base = f"http{'s' if tls_name else ''}://localhost:{self.port}/repo/"
        self.root = tree / f"localhost:{self.port}"
        self.routes, self.requests, self.connections = {}, [], []
        self.tls = self.server = None
        self.certificate = folder / f"tls-{self.port}.pem"
        if tls_name:
            key = self.certificate.with_suffix(".key")
            write_tls_pair(tls_name, key, self.certificate)
            self.tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self.tls.load_cert_chain(self.certificate, key)

    def start(self):
        self.server = http.server.ThreadingHTTPServer(("127.0.0.1", self.port), Handler)
        self.server.owner = self
        self.server.handle_error = lambda *_: None
        if self.tls:
            self.server.socket = self.tls.wrap_socket(self.server.socket, server_side=True)
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self.server.shutdown()
        self.server.server_close()
        for connection in self.connections:
            if connection.fileno() >= 0:
                try:
                    connection.shutdown(socket.SHUT_RDWR)
                except OSError:
                    pass

    def asked(self):
        return [path.split("/")[-1] for path in self.requests]


class Listener(Server):
    """Accepts connections, and says nothing unless given a function that does."""

    def __init__(self, talk=None):
        self.socket = socket.create_server(("127.0.0.1", 0))
        self.port = self.socket.getsockname()[1]
        self.talk, self.connections = talk, []

    def accept(self):
        try:
            while True:
                self.connections.append(self.socket.accept()[0])
                if self.talk:
                    self.talk(self.connections[-1])
        except OSError:
            pass

    def start(self):
        threading.Thread(target=self.accept, daemon=True).start()

    def stop(self):
        self.socket.shutdown(socket.SHUT_RDWR)
        for connection in [self.socket, *self.connections]:
            connection.close()


class Proxy(Listener):
    """An HTTP proxy that takes every request, whatever its host, to one port of loopback."""

    def __init__(self, target_port, refusal=None):
        super().__init__(lambda client: threading.Thread(target=self.relay, args=(client,), daemon=True).start())
        self.url, self.target_port, self.refusal, self.heads = f"http://127.0.0.1:{self.port}", target_port, refusal, []

    def relay(self, client):
        self.heads.append(client.recv(65536).decode(errors="replace"))
        if self.refusal:
            return client.sendall(f"HTTP/1.1 {self.refusal} SECRET\r\nContent-Length: 0\r\n\r\n".encode())
        with (
            contextlib.suppress(OSError, ValueError),
            socket.create_connection(("127.0.0.1", self.target_port)) as server,
        ):
            is_tunnel = self.heads[-1].startswith("CONNECT")
            data, source = self.heads[-1].encode(), client
            if is_tunnel:
                data, source = b"HTTP/1.1 200 OK\r\n\r\n", server
            while data:
                (server if source is client else client).sendall(re.sub(rb"^GET http://[^/]*", b"GET ", data))
                source = select.select([client, server], [], [])[0][0]
                data = source.recv(65536)
