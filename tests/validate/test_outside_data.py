"""Files that others made: RIPE NCC's chain of April 2019, and Raytheon BBN Technologies' conformance suite."""

import re

import pytest

from support.run import VECTORS, expect, needs_vectors, run

pytestmark = needs_vectors

RIPE = VECTORS / "ripe-2019"
BBN = VECTORS / "bbn/repo/rpki.bbn.com/conformance"
BBN_CASES = sorted(path for path in BBN.rglob("*") if re.match("good|bad", path.name))

# What the refusal of each case must say. The first pattern that matches its name counts.
RULES = {
    r"Root(BadAIA)": "must not have an AIA",
    r"RootBadAKI": "authority key identifier must be its own",
    r"RootNameDiff": "issuer must be its own subject",
    r"(Root|Cert|EE)BadSig": "signature on the certificate does not verify",
    r"Cert2|CRL2CRLNums|CMSSigInfoAttrs2": "occurs twice",
    r"Cert(?!Unk).*NoCrit": "must be critical",
    r"Cert(AIA|CRLDP)Crit": "must not be critical",
    r"Cert(AKI|NoAKI)": "6487 4.8.3",
    r"Cert(No)?BasicConstr|EE.*(BasicConstraint|CABool)": "6487 4.8.1",
    r"(Cert(Both|Outer)SigAlg|CRLSigAlg(Outer|Match))": "outer signature algorithm",
    r"CertInnerSigAlg|CRLSigAlgInner": "inner signature algorithm",
    r"Cert(No)?CRLDP": "6487 4.8.6",
    r"Cert(No)?Cpol": "6487 4.8.9",
    r"CertEKU|EEHasEKU": "6487 4.8.5",
    r"CertIssUID": "unique identifier",
    r"(Cert|CRL)Issuer": "issuer name .*6487 4.4",
    r"CertSubjectUtf": "UTF8String",
    r"CertSubject": "subject name .*6487 4.5",
    r"CertNoAIA": "6487 4.8.7",
    r"CertNoKeyUsage|EEKeyUsage": "6487 4.8.4",
    r"Cert(No)?SIA": "6487 4.8.8.1",
    r"EESIA": "6487 4.8.8.2",
    r"Cert(No)?SKI": "6487 4.8.2",
    r"CertPubKeyAlg": "not rsaEncryption",
    r"CertPubKeyExp": "exponent",
    r"CertPubKeyLong": "2048 bits",
    r"CertResourcesASEmpty": "6487 4.8.11",
    r"CertResourcesBad.*Order": "RFC 3779",
    r"CertResources": "6487 4.8.10",
    r"(Cert|CRLEntry)SerNumTooBig": "20 octets",
    r"(Cert|CRLEntry)SerNum": "not a positive integer",
    r"CertUnkExtension|CRL(Delta|IssAlt|IssDist)": "outside the profile",
    r"CertValCrossed": "notBefore is after notAfter",
    r"CertValFromFuture": "6487 4.6.1",
    r"CertValToPast": "6487 4.6.2",
    r"CertValToTyp|CRL.*UpdateTyp": "not a UTCTime",
    r"CertVersion": "not version 3",
    r"CMS(2|No)SigInfo": "exactly one signer",
    r"CMSContentType": "not signed-data",
    r"CMS(No)?DigestAlg": "6488 2.1.2",
    r"CMSHasCRL": "6488 2.1.5",
    r"CMSNoCerts": "6488 2.1.4",
    r"CMSVersion": "6488 2.1.1",
    r"CMSSigInfoAttrs.*[02]Val": "exactly one value",
    r"CMSSigInfoAttrs.*ContType": "6488 2.1.6.4.1",
    r"CMSSigInfoAttrsWrongDigest": "6488 2.1.6.4.2",
    r"CMSSigInfoForbiddenAttr": "is not allowed",
    r"CMSSigInfoVersion": "6488 2.1.6.1",
    r"CMSSigInfo.*Sid": "6488 2.1.6.2",
    r"CMSSigInfo.*HashAlg": "6488 2.1.6.3",
    r"CMSSigInfo(2Sig|BadSigVal)": "6488 2.1.6.6",
    r"CMSSigInfoUnSigAttrs": "6488 2.1.6.7",
    r"ROAASID": "6482 3.2",
    r"ROAFamily": "address family",
    r"ROA.*MaxLth": "maxLength",
    r"ROA.*PrefixLong": "too long",
    r"ROA.*Inherit": "erratum 3166",
    r"(ROA|MFT)Version": "version is given",
    r"(ROA|MFT)WrongType": "eContentType",
    r"ROAIP": "does not hold",
    r"CRLEntry": "outside the profile",
    r"CRLNoAKI": "no authority key identifier",
    r"CRLNoCRLNum": "no CRL number",
    r"CRL(No)?Version": "not version 2",
    r"CRLNumber": "5280 5.2.3",
    r"CRLUpdatesCrossed": "thisUpdate is after nextUpdate",
    r"MFTDuplicate": "listed twice",
    r"MFT(FileHash|HashOctetStr)": "BIT STRING of 256 bits",
    r"MFTHashAlg": "file hash algorithm",
    r"MFT.*NotInherit": "instead of inheriting",
    r"MFT.*Num": "manifest number",
    r"MFT.*UpdUTC": "not a GeneralizedTime",
    r"MFTThisUpdFuture": "not current until",
    r"MFTUpdCrossed": "thisUpdate is not before nextUpdate",
}


def check(path, *options):
    issuer = (
        ["--issuer", path.parent.with_suffix(".cer")] if path.suffix == ".crl" and "--issuer" not in options else []
    )
    return run("rpsl-pki", "check", "--json", "--offline", *issuer, *options, path)


@pytest.mark.parametrize("path", BBN_CASES, ids=[f"{path.parent.name}/{path.name}" for path in BBN_CASES])
def test_bbn(path):
    anchor = path if "Root" in path.name else BBN / "root.cer"
    result = check(path, "--strict", "--at", "2026-01-01", "--ta", anchor, "--repo", VECTORS / "bbn/repo")
    if path.name.startswith("good"):
        expect(result, "valid")
    else:
        rule = next(words for pattern, words in RULES.items() if re.match(pattern, path.stem[3:]))
        assert result.code != 0 and re.search(rule, result.json["message"]), result


def check_ripe(name, *options):
    return check(RIPE / "repo/rpki.ripe.net" / name, "--tal", RIPE / "ripe.tal", "--repo", RIPE / "repo", *options)


RIPE_CA = "repository/2a7dd1d787d793e4c8af56e197d4eed92af6ba13.cer"
RIPE_POINT = "repository/aca/Kn3R14fXk-TIr1bhl9Tu2Sr2uhM"


@pytest.mark.parametrize(
    "name, issuer, today",
    [
        (RIPE_CA, None, "expired"),
        ("repository/ripe-ncc-ta.mft", None, "stale"),
        ("repository/ripe-ncc-ta.crl", "ta/ripe-ncc-ta.cer", "stale"),
        (RIPE_POINT + ".mft", None, "stale"),
        (RIPE_POINT + ".crl", RIPE_CA, "stale"),
    ],
)
def test_ripe_is_valid_at_its_date_and_not_today(name, issuer, today):
    options = ["--issuer", RIPE / "repo/rpki.ripe.net" / issuer] if issuer else []
    expect(check_ripe(name, *options, "--at", "2019-04-06T12:00:00Z"), "valid", "anchor ripe")
    expect(check_ripe(name, *options), today)


def test_ripes_ber_manifests_are_refused_when_strict():
    expect(check_ripe(RIPE_CA, "--strict", "--at", "2019-04-06T12:00:00Z"), "bad-repository", "BER")


@pytest.mark.parametrize("pattern", ["*.asa", "ROUTER-*.cer"])
def test_krills_other_files_are_unsupported(pattern):
    (path,) = (VECTORS / "krill/mirror").rglob(pattern)
    expect(check(path, "--tal", VECTORS / "krill/testbed.tal"), "unsupported")
