"""Credentials, URLs, and the replies of syncupdates and of servers that misbehave."""

import base64
from pathlib import Path

import pytest

from support.ripe import API_KEY
from support.run import run
from support.servers import Listener, Proxy
from support.submitter import ROUTE, ROUTE6, results, write_objects, write_secret


def routes(count):
    return [ROUTE6.replace("::/32", f":{n + 1:x}::/48") for n in range(count)]


@pytest.mark.parametrize(
    "text, words",
    [
        ("hunter2\n", 'line 1 is neither "password: ..."'),
        ("# ours\noverride: hunter2\n", "line 2 is neither"),
        ("password:\n", "has no value"),
        ("password: hunter2\x1b\n", "control character"),
        ("\n", 'has no "password: ..."'),
        ("password: hunter2\n" * 17, "one too many"),
        ("password: hunter2\n", "api-key: ID:SECRET"),
        ("api-key: hunter2\n", "api-key: ID:SECRET"),
    ],
)
def test_a_bad_credentials_file(key_holder, text, words):
    write_secret(text)
    message = key_holder.run(code=2).err
    assert words in message and "hunter2" not in message


def test_the_credentials_must_be_private(key_holder):
    write_objects(ROUTE)
    write_secret(f"\ufeff# ours\r\n  API-Key:\t{API_KEY} \r\n")
    for mode in 0o640, 0o604, 0o620:
        Path("secret.txt").chmod(mode)
        assert "chmod 600" in key_holder.run(code=2).err
    Path("secret.txt").chmod(0o400)
    assert results(key_holder.submit()) == ["created"]


@pytest.mark.parametrize(
    "options, words",
    [
        *(
            (["--registry", f"http://{host}/v1/submit/"], "only over HTTPS or to loopback")
            for host in (
                "irr.example.net",
                "127.0.0.1.example.net",
                "localhost.example.net",
                "192.0.2.1",
                "[2001:db8::1]",
            )
        ),
        (["--registry", "rsync://localhost/v1/submit/"], "only over HTTPS"),
        (["--registry", "https://me:hunter2@irr.example.net/v1/submit/"], "no user name"),
        (["--registry", "https://irr.example.net/v1/submit/?password=hunter2"], "no query"),
        (["--registry", "https://irr.example.net/"], "name its whois server with --whois"),
        *(
            (["--registry", "https://irr.example.net/", "--whois", address], "is not HOST or HOST:PORT")
            for address in ("a b", "a:0", "a/b", "http://a")
        ),
    ],
)
def test_a_url_that_will_not_do(options, words):
    message = run("rpsl-submit", "--dry-run", *options, "objects.txt", code=2).err
    assert words in message and "hunter2" not in message


def test_no_redirect_and_no_proxy_gets_the_credentials(key_holder):
    write_objects(ROUTE)
    with Listener() as elsewhere, Proxy(elsewhere.port) as proxy:
        key_holder.ripe.intercept = lambda *_: (307, "", {"Location": f"http://127.0.0.1:{elsewhere.port}/"})
        assert "never follow a redirect" in key_holder.run("--proxy", proxy.url, code=1).err
        assert (elsewhere.connections, proxy.heads, len(key_holder.ripe.posts)) == ([], [], 1)


@pytest.mark.parametrize("status", [200, 400])
def test_a_server_that_repeats_the_secret(key_holder, status):
    write_objects(ROUTE)
    encoded = base64.b64encode(API_KEY.encode()).decode()
    key_holder.ripe.objection = lambda _: f"{API_KEY}, ripe-secret\n  and {encoded} \x1b[2J"
    key_holder.ripe.intercept = lambda _, carry_out: (status, carry_out()[1])
    result = key_holder.run(code=1)
    assert not any(part in result.out + result.err for part in ("ripe-secret", encoded, "\x1b"))
    assert ("[secret], [secret] and [secret]" in result.out) == (status == 200)


def test_what_a_proxy_has_refused_was_never_sent(key_holder):
    write_objects(ROUTE)
    with Proxy(0, refusal=403) as proxy:
        result = key_holder.submit("--registry", "https://registry.test/", "--proxy", proxy.url, code=3)
    assert proxy.heads[0].startswith("CONNECT") and result.json["message"].startswith("not sent")


def test_the_registrys_own_words(key_holder):
    write_objects(ROUTE, ROUTE6)
    key_holder.ripe.objection = lambda text: "route6" in text and "Unknown object\n   referenced X"
    assert key_holder.submit(code=1).lines[1]["message"] == "the registry says: Unknown object referenced X"
    key_holder.carrier = []
    assert key_holder.submit(code=1).lines[0]["message"].endswith("so add --remarks")
    write_secret("api-key: KEYID:wrong\n")
    assert "Authorisation for [route] 192.0.2.0/24AS64496 failed using" in key_holder.submit(code=1).lines[0]["message"]
    key_holder.ripe.intercept = lambda *_: (401, "Invalid key")
    assert "HTTP status 401; check the credentials" in key_holder.run(code=1).err


def test_a_reply_that_is_cut_in_a_key_names_no_other_object(key_holder):
    write_objects(ROUTE.replace("64496", "6449"), ROUTE)
    key_holder.ripe.intercept = lambda *_: (200, "---\nCreate FAILED: [route] 192.0.2.0/24AS6449")
    assert results(key_holder.submit(code=3)) == ["waiting"] * 2


def test_many_objects_go_in_several_requests_and_smaller_ones_if_need_be(key_holder):
    write_objects(*routes(150))
    key_holder.ripe.intercept = lambda data, carry_out: carry_out() if data.count("route6:") <= 30 else (413, "")
    assert results(key_holder.submit()) == ["created"] * 150
    assert [post.count("route6:") for post in key_holder.ripe.posts] == [100, 50, 25, 25, 25, 25, 50, 25, 25]


@pytest.mark.parametrize("status, code", [(413, 1), (500, 3)])
def test_one_object_that_the_server_chokes_on(key_holder, status, code):
    write_objects(*routes(9))
    key_holder.ripe.intercept = lambda data, carry_out: (status, "") if "db8:3::" in data else carry_out()
    assert f"HTTP status {status}" in key_holder.run(code=code).out and len(key_holder.ripe.objects) == 8


def test_what_was_stored_before_a_crash_is_not_sent_again(key_holder):
    write_objects(*routes(350))
    key_holder.ripe.objection = lambda text: "2001:db8:1::" in text and "no"
    key_holder.ripe.intercept = lambda _, carry_out: (500, carry_out()[1])
    found = results(key_holder.submit(code=3))
    assert (found.count("created"), found.count("waiting"), len(key_holder.ripe.posts)) == (349, 1, 4)


def test_a_whois_server_that_fails_with_it_is_not_asked_for_each_object(key_holder):
    write_objects(*routes(150))
    ripe, unanswered = key_holder.ripe, []
    ripe.intercept = lambda *_: (500, "")
    ripe.tamper = lambda query, answer: unanswered.append(query) if ripe.posts else answer
    key_holder.run(code=3)
    assert len(ripe.posts) == 9 and 0 < len(unanswered) < 10


def test_a_server_that_is_out_of_order_is_not_asked_for_each_object(key_holder):
    write_objects(*routes(150))
    key_holder.ripe.intercept = lambda *_: (500, "")
    assert "out of order" in key_holder.run(code=3).err and len(key_holder.ripe.posts) == 9
