"""Whether a signed copy is the report with nothing but sound signatures added."""

import io
import logging
import os
import warnings
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from importlib import import_module
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from typing import Any

from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.reading.files import read_bytes
from addt_kit.report.verification import Verification

NEEDS_PYHANKO = 'Signatures need pyHanko. In the checkout of addt_kit, run: pip install ".[sign]"'
_TIME_STAMP = "/DocTimeStamp"


def require_pyhanko() -> None:
    if not find_spec("pyhanko"):
        raise InputError(NEEDS_PYHANKO)
    for library in ("pyhanko", "pyhanko_certvalidator"):  # they log a traceback for each verdict
        logging.getLogger(library).setLevel(logging.CRITICAL + 1)
    with warnings.catch_warnings(action="ignore"):  # it imports ciphers that are deprecated
        import_module("pyhanko.sign.validation")


def load_trust(paths: Sequence[str | os.PathLike[str]]) -> list[object]:
    """Return the certificates in the files given to --trust."""
    if not paths:
        return []
    require_pyhanko()
    from pyhanko.keys import load_certs_from_pemder_data

    anchors: list[object] = []
    for path in map(Path, paths):
        content = read_bytes(path)
        try:
            certificates = [
                cert for cert in load_certs_from_pemder_data(content) if cert.subject.native
            ]
        except (ValueError, TypeError):
            certificates = []
        if not certificates:
            raise InputError(f"--trust {path} holds no certificate. Give a PEM or DER file.")
        anchors += certificates
    return anchors


def check_signatures(copies: Mapping[str, bytes], anchors: Sequence[object]) -> Verification:
    """Each of `copies` is a report's PDF with something appended."""
    if not copies:
        unsigned = "The report is not signed"
        if anchors:
            return Verification([f"{unsigned}, so --trust vouches for nothing."])
        return Verification([], [f"{unsigned}. Hashes detect change, but are no signature."])
    if not find_spec("pyhanko"):
        return Verification([f"{name} cannot be checked. {NEEDS_PYHANKO}" for name in copies])
    require_pyhanko()
    outcome = Verification()
    for name, content in copies.items():
        try:
            outcome += _check_copy(name, content, anchors)
        except Exception as error:  # a damaged file can raise almost anything
            outcome += Verification([f"What was added to {name} cannot be read: {error}"])
    if anchors:
        trust = "Trust was checked against --trust. Revocation was not checked."
    else:
        trust = (
            "Trust was NOT checked: anyone can make a certificate in any name. Give --trust with "
            "the certificate of the laboratory, or of its authority."
        )
    cut = "See that everyone who should have signed is named: a last signature can be cut off."
    return outcome + Verification([], [cut, trust])


def _check_copy(name: str, content: bytes, anchors: Sequence[Any]) -> Verification:
    from pyhanko.pdf_utils.reader import PdfFileReader

    from addt_kit.report.verification.appended_to_pdf import field_entry, find_other_changes
    from addt_kit.report.verification.stamps import Paper, find_misplaced_stamps

    pdf = PdfFileReader(io.BytesIO(content))
    paper = Paper(pdf, content)
    if change := next(chain(find_other_changes(pdf), find_misplaced_stamps(paper)), None):
        return Verification([f"{name} is not the report with only signatures added: {change}."])
    if not pdf.embedded_regular_signatures:
        return Verification([f"{name} has been added to, and not with a signature."])
    outcome = Verification()
    for signature in pdf.embedded_signatures:
        is_last = signature is pdf.embedded_signatures[-1]
        outcome += _check_signature(name, signature, anchors, is_last)
    shown = {(place.page, field_entry(field, "/V") is not None) for place, field in paper.stamps}
    for page, is_signed in sorted(shown):
        stamp = "a signature's stamp" if is_signed else "a signature field that nobody has signed"
        outcome.notes.append(
            f"Page {page} of {name} has {stamp}. It can show anything: go by the names above."
        )
    return outcome


def _validate(signature: Any, anchors: Sequence[Any], is_last: bool) -> Any:
    """Return pyHanko's status of a signature or a time stamp, as of the time of signing."""
    from pyhanko.sign.validation import validate_pdf_signature, validate_pdf_timestamp
    from pyhanko.sign.validation.settings import KeyUsageConstraints
    from pyhanko_certvalidator import ValidationContext

    moment = _signing_time(signature)
    # An empty list, since None would mean this machine's roots, which vouch for web servers.
    context = ValidationContext(trust_roots=list(anchors), moment=moment, allow_fetching=False)
    if signature.sig_object_type == _TIME_STAMP:
        return validate_pdf_timestamp(signature, context, skip_diff=not is_last)
    is_limited = signature.signer_cert.key_usage_value is not None
    uses = {"non_repudiation", "digital_signature"} if is_limited else set()
    usage = KeyUsageConstraints(key_usage=uses)
    return validate_pdf_signature(
        signature, context, context, key_usage_settings=usage, skip_diff=not is_last
    )


def _check_signature(
    name: str, signature: Any, anchors: Sequence[Any], is_last: bool
) -> Verification:
    """Check that a signature or a time stamp covers the file as it stands."""
    from pyhanko.sign.diff_analysis import ModificationLevel
    from pyhanko.sign.validation.status import SignatureCoverageLevel

    status = _validate(signature, anchors, is_last)
    who = f"“{signer_name(status.signing_cert)}”"
    if (
        not (status.intact and status.valid)
        or status.coverage < SignatureCoverageLevel.ENTIRE_REVISION
    ):
        return Verification([f"The signature of {who} does not match {name}."])
    # Only the evidence that keeps a signature checkable may follow the last one.
    if is_last and status.coverage != SignatureCoverageLevel.ENTIRE_FILE:
        is_final = signature.signed_revision + 1 == signature.reader.xrefs.total_revisions
        if is_final or status.modification_level > ModificationLevel.LTA_UPDATES:
            return Verification([f"{name} has been added to since it was last signed."])
    if signature.sig_object_type == _TIME_STAMP:
        note = f"{name} has a time stamp from {who}, whose trust is not checked."
        return Verification([], [note])
    return _check_signer(name, signature, status, needs_trust=bool(anchors))


def _check_signer(name: str, signature: Any, status: Any, *, needs_trust: bool) -> Verification:
    """Check that the signer's certificate was valid when they signed, and is vouched for."""
    who, moment = f"“{signer_name(status.signing_cert)}”", _signing_time(signature)
    stamp, certificate = status.timestamp_validity, status.signing_cert
    if stamp and not (stamp.intact and stamp.valid):
        return Verification([f"The time stamp on the signature of {who} does not match it."])
    when = f"{moment.astimezone(UTC):%Y-%m-%d %H:%M} UTC, {_source_of_time(status)}"
    # pyHanko does not ask this of a certificate that is itself trusted.
    in_date = certificate.not_valid_before <= moment <= certificate.not_valid_after
    if not in_date or "OUT_OF_BOUNDS" in str(status.trust_problem_indic):
        why = f"whose certificate, or its issuer's, was not valid on {when}"
        return Verification([f"{name} is signed by {who}, {why}."])
    if needs_trust and not status.trusted:
        why = "whom no certificate given to --trust vouches for as a signer"
        return Verification([f"{name} is signed by {who}, {why}."])
    reason = signature.sig_object.get("/Reason")
    who += f" (“{text_of(str(reason))}”)" if reason else ""
    judged = f"Judged as of {when}. Certificate SHA-256 {certificate.sha256.hex()}."
    return Verification([], [f"{name} is signed by {who}. {judged}"])


def _signing_time(signature: Any) -> datetime:
    """Return the time in its time stamp, or else the one that it claims."""
    from pyhanko.sign.validation.generic_cms import extract_tst_data_iter

    moment: datetime | None = signature.self_reported_timestamp
    if token := next(extract_tst_data_iter(signature.signer_info, signed=False), None):
        moment = token["encap_content_info"]["content"].parsed["gen_time"].native
    if moment is None:
        return datetime.now(UTC)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _source_of_time(status: Any) -> str:
    if stamp := status.timestamp_validity:
        trust = "which --trust vouches for" if stamp.trusted else "which nothing vouches for"
        return f"its time stamp from “{signer_name(stamp.signing_cert)}”, {trust}"
    if status.signer_reported_dt:
        return "the date that it claims by the signer's clock, since it has no time stamp"
    return "today, since it has neither a time stamp nor a date"


def signer_name(certificate: Any) -> str:
    subject = certificate.subject.native
    parts = (subject.get(key) for key in ("common_name", "organization_name"))
    return text_of(", ".join(map(str, filter(None, parts))) or certificate.subject.human_friendly)
