"""Objects as servers, clients and mail wrap them."""

import json


def replies(*texts):
    return "".join(f"A{len(text.encode())}\n{text}C\n" for text in texts)


def whois(*texts):
    lines = "[Querying whois.example.net]\n[whois.example.net]\n"
    return (
        lines + "\nFound a referral to rr.example.org:43.\n\n".join(f"{text}% took 3 ms\n%\n" for text in texts) + "\n"
    )


def clearsigned(*texts):
    body = "\n".join(texts).replace("\n-", "\n- -")
    signature = "-----BEGIN PGP SIGNATURE-----\nComment: x\n\nZmlsbGVy\n=Zm9v\n-----END PGP SIGNATURE-----\n"
    return f"-----BEGIN PGP SIGNED MESSAGE-----\nHash: SHA256\n\n{body}{signature}"


def nrtm(*changes, version=3):
    """Each change is ADD or DEL, and an object. Serials go from 41, in steps of 2 where they are written."""
    parts = [f"{word}{f' {41 + 2 * i}' if version == 3 else ''}\n\n{text}\n" for i, (word, text) in enumerate(changes)]
    return f"% terms\n\n%START Version: {version} TEST 41-99\n\n{''.join(parts)}%END TEST\n"


def nrtm4(kind, *records):
    header = {"nrtm_version": 4, "source": "TEST", "type": kind, "version": 8}
    return "".join(f"\x1e{json.dumps(record)}\n" for record in (header, *records))


def snapshot(*texts):
    return nrtm4("snapshot", *({"object": text} for text in texts))


def additions(*texts):
    return nrtm(*(("ADD", text) for text in texts))
