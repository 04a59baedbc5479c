"""An RPKI built with the openssl command, so that rpslsig is checked against something other than itself."""

import base64
import fcntl
import hashlib
import itertools
import subprocess
import time

from . import der
from .run import BUILD, DAY, HOUR, run, stamp

NOW = int(time.time())
ALL = "0.0.0.0/0 ::/0 AS0-4294967295"
HELD = "192.0.2.0/24 2001:db8::/32 AS64496-64500"
INHERIT = "IPv4:inherit IPv6:inherit AS:inherit"
MANIFEST, ROA, TRUST_ANCHOR, ASPA = (f"1.2.840.113549.1.9.16.1.{n}" for n in (26, 24, 33, 49))
ROUTE = "route: 192.0.2.0/24\norigin: AS64496\nmnt-by: EXAMPLE-MNT\nsource: TEST\n"

CONFIG = """
[ca]
default_ca = it
[it]
database = index
serial = serial
crlnumber = crlnumber
new_certs_dir = .
default_md = sha256
policy = anything
unique_subject = no
string_mask = nombstr
crl_extensions = crl
[anything]
commonName = supplied
[crl]
authorityKeyIdentifier = keyid
[extensions]
"""


def openssl(*arguments, stdin=None, cwd=None):
    done = subprocess.run(["openssl", *map(str, arguments)], input=stdin, cwd=cwd, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def pooled_key(index):
    """Keys are slow to make, so the build folder keeps them, each with a request."""
    key = BUILD / "test-keys" / f"{index}.pem"
    key.parent.mkdir(exist_ok=True)
    with open(key.with_suffix(".lock"), "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not key.exists():
            fresh, request = key.with_suffix(".new"), key.with_suffix(".csr")
            openssl("req", "-new", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=x", "-keyout", fresh, "-out", request)
            fresh.rename(key)
    return key


def rsa_sign(key, data):
    return openssl("dgst", "-sha256", "-sign", key, stdin=data)


def resign(tree, key):
    """Signs a spoiled certificate or CRL again, so that only the spoiled part is wrong."""
    tree[2] = der.bits(rsa_sign(key, bytes(tree[0])))
    return bytes(tree)


def resource_extensions(resources):
    addresses, numbers = [], []
    for item in resources.split():
        if item.startswith("AS"):
            numbers.append("AS:" + item[2:].lstrip(":"))
        else:
            addresses.append(item if item.startswith("IPv") else ("IPv6:" if ":" in item else "IPv4:") + item)
    pairs = {"sbgp-ipAddrBlock": addresses, "sbgp-autonomousSysNum": numbers}
    return {name: "critical," + ",".join(items) for name, items in pairs.items() if items}


def compact(seconds):
    return der.generalized(seconds).value.decode()


class Cert:
    """A certificate, and if it is a CA's, what that has issued."""

    def __init__(self, pki, name, key, url, subject):
        self.pki, self.name, self.key, self.url, self.subject = pki, name, key, url, subject
        self.serial = next(pki.serials)
        self.pem = pki.work / f"{name}-{self.serial}.pem"
        self.folder = f"{pki.base}{name}/"
        self.crl_url, self.manifest_url = f"{self.folder}{name}.crl", f"{self.folder}{name}.mft"
        self.listed, self.revoked, self.number = {}, [], 0
        self.der = b""

    def ca_extensions(self):
        access = f"caRepository;URI:{self.folder},1.3.6.1.5.5.7.48.10;URI:{self.manifest_url}"
        return {
            "basicConstraints": "critical,CA:true",
            "keyUsage": "critical,keyCertSign,cRLSign",
            "subjectInfoAccess": None if self.pki.is_plain else access,
        }

    def certify(self, issuer, resources, extensions, start=NOW - 10 * DAY, end=NOW + 365 * DAY):
        lines = {
            "subjectKeyIdentifier": "hash",
            "keyUsage": "critical,digitalSignature",
            "certificatePolicies": "critical,1.3.6.1.5.5.7.14.2",
            **resource_extensions(resources),
        }
        if issuer is not self:
            lines["authorityKeyIdentifier"] = "keyid"
            lines["crlDistributionPoints"] = f"URI:{issuer.crl_url}"
            lines["authorityInfoAccess"] = f"caIssuers;URI:{issuer.url}"
        lines.update(extensions)
        self.pki.prepare_ca("".join(f"{name} = {value}\n" for name, value in lines.items() if value), self.serial)
        signer = ["-selfsign"] if issuer is self else ["-cert", issuer.pem]
        openssl(
            "ca",
            "-batch",
            "-notext",
            "-config",
            "config",
            "-extensions",
            "extensions",
            *signer,
            "-keyfile",
            issuer.key,
            "-in",
            self.key.with_suffix(".csr"),
            "-subj",
            f"/CN={self.subject}",
            "-startdate",
            compact(start),
            "-enddate",
            compact(end),
            "-out",
            self.pem,
            cwd=self.pki.work,
        )
        self.der = base64.b64decode("".join(self.pem.read_text().splitlines()[1:-1]))
        if self.url:
            self.pki.put(self.url, self.der)
        return self

    def signer(self, name, resources=HELD, key=None, url=None, listed=False, extensions=None, **dates):
        url = url or (self.folder if listed else f"{self.pki.base}signers/") + f"{name}.cer"
        cert = Cert(self.pki, name, key or pooled_key(0), url, name).certify(self, resources, extensions or {}, **dates)
        if listed:
            self.listed[f"{name}.cer"] = cert.der
        return cert

    def child(self, name, resources=HELD, key=None, subject=None, extensions=None, **dates):
        cert = Cert(self.pki, name, key or self.pki.new_key(), f"{self.folder}{name}.cer", subject or name)
        cert.certify(self, resources, {**cert.ca_extensions(), **(extensions or {})}, **dates)
        self.listed[f"{name}.cer"] = cert.der
        return cert

    def crl(self, number=1, start=NOW - HOUR, end=NOW + DAY):
        date = der.utc(NOW - 2 * HOUR).value.decode()
        index = "".join(f"R\t491231000000Z\t{date}\t{cert.serial:04X}\tunknown\t/CN=x\n" for cert in self.revoked)
        self.pki.prepare_ca("", number, index)
        pem = openssl(
            "ca",
            "-gencrl",
            "-config",
            "config",
            "-cert",
            self.pem,
            "-keyfile",
            self.key,
            "-crl_lastupdate",
            compact(start),
            "-crl_nextupdate",
            compact(end),
            cwd=self.pki.work,
        )
        return base64.b64decode(b"".join(pem.splitlines()[1:-1]))

    def object_signer(self, url, resources=INHERIT, extensions=None, **dates):
        access = {"subjectInfoAccess": f"1.3.6.1.5.5.7.48.11;URI:{url}", **(extensions or {})}
        return Cert(self.pki, "ee", pooled_key(1), None, "ee").certify(self, resources, access, **dates)

    def sign_object(self, content_type, content):
        return openssl(
            "cms",
            "-sign",
            "-binary",
            "-nodetach",
            "-nosmimecap",
            "-keyid",
            "-md",
            "sha256",
            "-outform",
            "DER",
            "-econtent_type",
            content_type,
            "-signer",
            self.pem,
            "-inkey",
            self.key,
            stdin=bytes(content),
        )

    def manifest_content(self, crl, number=1, start=NOW - HOUR, end=NOW + DAY):
        files = {f"{self.name}.crl": crl, **self.listed}
        entries = [der.seq(der.ia5(name), der.bits(hashlib.sha256(data).digest())) for name, data in files.items()]
        return der.seq(
            der.integer(number), der.generalized(start), der.generalized(end), der.oid(der.SHA256), der.seq(*entries)
        )

    def publish(self, number=None, crl=None, ee=None, edit=None, **dates):
        """Writes a CRL and a manifest. `edit` spoils the manifest's content before it is signed."""
        self.number = self.number + 1 if number is None else number
        crl = crl or self.crl(self.number, **dates)
        self.pki.put(self.crl_url, crl)
        if not self.pki.is_plain:
            content = self.manifest_content(crl, self.number, **dates)
            if edit:
                edit(content)
            ee = ee or self.object_signer(self.manifest_url)
            self.pki.put(self.manifest_url, ee.sign_object(MANIFEST, content))
        return self

    def revoke(self, cert):
        self.revoked.append(cert)
        return self.publish()

    def signing_options(self):
        return ["--key", self.key, "--cert", self.pem, "--url", self.url]

    def sign(self, text=ROUTE, *options):
        return run("rpsl-sign", *self.signing_options(), *options, stdin=text, code=0).out

    def forge(
        self, lines="route: 192.0.2.0/24\norigin: AS64496\n", names="route+origin", extra="", url=None, t=NOW - HOUR
    ):
        """Signs lines that are already canonical, with openssl alone."""
        fields = f"v=rpkiv1; c={url or self.url}; m=sha256WithRSAEncryption; t={stamp(t)}; {extra}a={names}; b="
        return self.sign_literally(f"{lines}signature: {fields}")

    def sign_literally(self, text):
        return text + base64.b64encode(rsa_sign(self.key, text.encode() + b"\n")).decode() + "\n"


class Pki:
    """An anchor `ta`, a CA `ca` under it and a signer `ee`, published in a mirror."""

    def __init__(self, folder, base="rsync://rpki.test/repo/", is_plain=False):
        self.folder, self.base, self.is_plain = folder, base, is_plain
        self.work, self.repo, self.tal = folder / "work", folder / "repo", folder / "ta.tal"
        self.work.mkdir(parents=True)
        self.serials, self.keys = itertools.count(1), itertools.count(2)
        self.ta = self.anchor("ta")
        self.write_tal(self.tal, self.ta)
        self.ca = self.ta.child("ca")
        self.ee = self.ca.signer("ee")
        self.ta.publish()
        self.ca.publish()

    def new_key(self):
        return pooled_key(next(self.keys))

    def prepare_ca(self, extensions, number, index=""):
        digits = f"{number:040X}\n"
        for name, text in {
            "config": CONFIG + extensions,
            "serial": digits,
            "crlnumber": digits,
            "index": index,
        }.items():
            (self.work / name).write_text(text)

    def anchor(self, name, resources=ALL, key=None, extensions=None, **dates):
        cert = Cert(self, name, key or self.new_key(), f"{self.base}{name}.cer", name)
        return cert.certify(cert, resources, {**cert.ca_extensions(), **(extensions or {})}, **dates)

    def write_tal(self, path, anchor, *urls):
        key = base64.encodebytes(bytes(der.parse(anchor.der)[0][6])).decode()
        path.write_text("\n".join(urls or [anchor.url]) + "\n\n" + key)

    def path(self, url):
        return self.repo / url.split("://")[1]

    def put(self, url, data):
        self.path(url).parent.mkdir(parents=True, exist_ok=True)
        self.path(url).write_bytes(data)
        return self.path(url)

    def snapshot(self, *urls):
        """Gives a function that puts the files back as they are now."""
        saved = {url: self.path(url).read_bytes() for url in urls}
        return lambda: [self.put(url, data) for url, data in saved.items()]

    def trust(self, *options):
        has_anchor = {"--tal", "--ta", "--eta", "--pin"} & set(options)
        return [*([] if has_anchor else ["--tal", self.tal]), *(["--no-manifests"] if self.is_plain else []), *options]

    def local(self, *options):
        return self.trust("--offline", "--repo", self.repo, *options)

    def verify(self, text, *options, **more):
        return run("rpsl-verify", "--json", *self.local(*options), stdin=text, **more)

    def fetch(self, text, *options, **more):
        """Verifies over the network, which is loopback."""
        return run("rpsl-verify", "--json", "--allow-private", *self.trust(*options), stdin=text, **more)

    def check(self, path, *options):
        return run("rpsl-pki", "check", "--json", *self.local(*options), path)
