import codecs
import gzip
import subprocess
from pathlib import Path

import pytest

from support.openssl_pki import ROUTE
from support.run import command, expect, outcomes, run


def test_a_whois_answer_with_banners_and_other_classes(shared, signed):
    text = f"% banner\n\n# note\n{signed}\nirt: IRT-X\nsignature: PGPKEY-1\n\n"
    text += f"% more\n\n{ROUTE}\n*xxte: 10.0.0.0/8\norigin: AS1\n\nEOF\n"
    result = shared.verify(text)
    assert [(v["line"], v["class"], v["key"], v["status"]) for v in result.lines] == [
        (4, "route", "192.0.2.0/24AS64496", "valid"),
        (5 + signed.count("\n"), "irt", "IRT-X", "skipped"),
        (10 + signed.count("\n"), "route", "192.0.2.0/24AS64496", "unsigned"),
    ]


def test_the_last_object_needs_no_newline(shared, signed):
    expect(shared.verify(signed.rstrip("\n")), "valid")


@pytest.mark.parametrize(
    "bad", ["route: nonsense\n\n", "hello there\n", "  indented: x\n\n", "route: 192.0.2.0/24\n???\n \n"]
)
def test_a_bad_object_does_not_hide_the_next(shared, signed, bad):
    assert outcomes(shared.verify(bad + signed)) == ["malformed-object", "valid"]


def test_a_line_of_white_space_parts_objects_only_before_a_class(shared, signed):
    assert outcomes(shared.verify(f"{signed} \t\n \n{signed}")) == ["valid", "valid"]
    assert outcomes(shared.verify(signed.replace("source:", " \nsource:"))) == ["valid"]
    assert outcomes(shared.verify(f"{signed} \nholes: 192.0.2.0/25\n")) == ["bad-signature"]


def test_passwords_are_never_shown(shared, signed):
    result = shared.verify(f"password: hunter2\n{signed}override: hunter2\n\npassword: hunter2\n\npassword hunter2\n")
    assert outcomes(result) == ["valid", "malformed-object"]
    assert "hunter2" not in result.out + result.err


@pytest.mark.parametrize(
    "text, words",
    [
        ("route: 192.0.2.0/24\n", "origin attribute is missing"),
        (ROUTE + "origin: AS64496\n", "line 5 has a second key attribute, origin"),
        (ROUTE + ROUTE, "second key attribute, route"),
        ("aut-num: AS1\naut-num: AS1\n", "second key attribute"),
        ("aut-num: AS1\nroute6: ::/0\n", "second key attribute, route6"),
        ("route: 192.0.2.1/24\norigin: AS1\n", "host bits"),
        ("route: 192.0.2.0\norigin: AS1\n", "not a prefix"),
        ("route: 192.0.2.0/33\norigin: AS1\n", "not an IPv4 prefix"),
        ("route: 2001:db8::/32\norigin: AS1\n", "not an IPv4 prefix"),
        ("route6: 192.0.2.0/24\norigin: AS1\n", "not an IPv6 prefix"),
        ("route: 192.0.2.0/24\norigin: 64496\n", "not an AS number"),
        ("route: 192.0.2.0/24\norigin: AS1 AS2\n", "only one origin"),
        ("aut-num: AS4294967296\n", "not an AS number"),
        ("aut-num: AS1-AS2\n", "not a single AS number"),
        ("aut-num:\n", "not an AS number"),
        ("inetnum: 192.0.2.9 - 192.0.2.1\n", "reversed"),
        ("inetnum: 192.0.2.0 - ::1\n", "not an IPv4 address"),
        ("as-block: AS2 - AS1\n", "reversed"),
        (ROUTE + "remarks: a\rholes: 192.0.2.0/25\n", "line 5 has a stray carriage return"),
        (ROUTE + "remarks: a\0\n", "line 5 has a stray NUL"),
        (ROUTE + "holes : 192.0.2.0/25\n", "line 5 is neither"),
        (ROUTE + "% comment\nholes: x\n", "line 5 is neither"),
    ],
)
def test_malformed_objects(shared, text, words):
    expect(shared.verify(text), "malformed-object", words)


SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "crlf, cut": lambda text: text.replace("\n", "\r\n").encode()[:-1],
    "dos": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "cr, closed by lf": lambda text: text.replace("\n", "\r").encode() + b"\n",
    "bom": lambda text: text.encode("utf-8-sig"),
    "latin-1": lambda text: text.encode("latin-1"),
    "utf-16le": lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
    "utf-16be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16, no bom": lambda text: text.encode("utf-16-le"),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_editors_save_them(shared, signed, form):
    text = "% one\n" + signed.replace("source:", "descr: café\nsource:") + "\n" + signed
    assert shared.verify(SAVED_AS[form](text), code=0).lines == shared.verify(text).lines


def test_joined_files_with_byte_order_marks(shared, signed):
    assert outcomes(shared.verify((signed + "\n").encode("utf-8-sig") * 2)) == ["valid", "valid"]


@pytest.mark.parametrize(
    "data, words", [(ROUTE.encode("utf-32"), "UTF-32"), (ROUTE.encode("utf-16")[:-1], "half a character")]
)
def test_unreadable_encodings(shared, data, words):
    assert words in shared.verify(data, code=2).err


@pytest.mark.parametrize(
    "old, new, outcome, words",
    [
        (" AS64496", "\u00a0AS64496", "malformed-object", "line 2 has U+00A0 (no-break space) in origin"),
        ("EXAMPLE-MNT", "EXAMPLE\u2013MNT", "bad-signature", "line 3 has U+2013 (en dash) in mnt-by"),
        ("mnt-by:", "mnt\u2011by:", "malformed-object", "U+2011 (non-breaking hyphen)"),
        ("; t=", ";\u00a0t=", "malformed-signature", "U+00A0 (no-break space) in signature"),
    ],
)
def test_pasted_characters_are_named(shared, old, new, outcome, words):
    expect(shared.verify(shared.ee.sign(ROUTE, "--attrs", "mnt-by").replace(old, new, 1)), outcome, words)


def test_a_windows_dash_is_named(shared):
    text = "inetnum: 192.0.2.0 \u2013 192.0.2.9\n".encode("cp1252")
    expect(shared.verify(text), "malformed-object", "line 1 has byte 0x96 (en dash) in inetnum")


def test_gzip_members_from_a_file_or_a_pipe(shared, signed, tmp_path):
    half = len(signed) // 2
    data = b"".join(gzip.compress(part.encode()) for part in (signed[:half], "", signed[half:] + "\n", signed * 1))
    (tmp_path / "dump.gz").write_bytes(data + bytes(100))
    assert outcomes(shared.verify(data, code=0)) == ["valid", "valid"]
    assert outcomes(shared.verify("", "dump.gz", code=0)) == ["valid", "valid"]


@pytest.mark.parametrize(
    "spoil, words",
    [
        (lambda data: data[: len(data) // 2], "truncated"),
        (lambda data: data[:-1], "truncated"),
        (lambda data: data + data[:5], "truncated"),
        (lambda data: data + bytes(len(data)) + data, "corrupt"),
        (lambda data: data[:-6] + b"\xff" + data[-5:], "corrupt"),
        (lambda data: data + b"route: 10.0.0.0/8\n", "corrupt"),
    ],
)
def test_damaged_gzip_is_never_a_shorter_clean_result(shared, spoil, words):
    data = gzip.compress("".join(f"aut-num: AS{n}\n\n" for n in range(20000)).encode())
    result = run("rpsl-verify", *shared.local("--summary", "--allow-unsigned"), stdin=spoil(data), code=2)
    assert words in result.err
    assert result.out == ""
    Path("dump.gz").write_bytes(spoil(data))
    alone, ahead = (run("rpsl-verify", *shared.local("--jobs", jobs, "dump.gz"), code=2) for jobs in "12")
    assert (alone.out, alone.err) == (ahead.out, ahead.err) and words in ahead.err


@pytest.mark.threads
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_gzipped_file_that_is_unpacked_ahead(shared, signed, encoding):
    text = "".join(f"aut-num: AS{n}\nremarks: {n * 'x':.200}\n\n" for n in range(9000)) + signed
    Path("dump.gz").write_bytes(gzip.compress(text.encode(encoding)))
    Path("empty.gz").write_bytes(gzip.compress(b""))
    result = shared.verify("", "--jobs", "2", "empty.gz", "dump.gz")
    assert [verdict["key"] for verdict in result.lines[:-1]] == [f"AS{n}" for n in range(9000)]
    assert result.lines[-1]["status"] == "valid"
    with open("/dev/full", "w") as full:
        stopped = subprocess.run(
            command("rpsl-verify", *shared.local("--jobs", "2", "dump.gz")), stdout=full, stderr=subprocess.PIPE
        )
    assert stopped.returncode == 2 and b"No space left" in stopped.stderr


@pytest.mark.parametrize("marker", ["%START Version: 3 TEST 1-2", "-----BEGIN PGP SIGNED MESSAGE-----", "<html>"])
def test_a_wrapping_counts_only_near_the_start_however_the_input_is_read(shared, signed, marker):
    text = "% banner\n" * 9000 + f"\n{marker}\n\n{signed}"
    Path("plain").write_text(text)
    Path("packed").write_bytes(gzip.compress(text.encode()))
    plain, packed = (shared.verify("", "--jobs", "2", name) for name in ("plain", "packed"))
    assert outcomes(plain) == outcomes(packed) and outcomes(plain)[-1] == "valid"


def test_a_file_cannot_pass_for_a_cr_file_to_hide_a_line(shared, signed):
    text = "%\r%" + "x" * 66000 + f"\n\n{signed}remarks: x\r\r*xx\nholes: 192.0.2.0/25\n"
    expect(shared.verify(text), "malformed-object", "stray line feed")


def test_a_very_long_word(shared, signed):
    assert outcomes(shared.verify(f"{signed}holes: {'x' * 11_000_000}\n\n{signed}")) == ["bad-signature", "valid"]
