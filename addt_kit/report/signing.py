"""Signing a report's PDF."""

import io
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from addt_kit.errors import InputError, ReportError
from addt_kit.reading.files import read_bytes
from addt_kit.report.folder import ReportFolder, locked, replace_file
from addt_kit.report.manifest import MANIFEST, PDF, SIGNED, read_manifest, survey
from addt_kit.report.verification.signatures import require_pyhanko, signer_name
from addt_kit.report.verify import verify


class PasswordError(InputError):
    """A key file did not open with the password given."""


class Signing(NamedTuple):
    signers: list[str]  # everyone who has now signed
    where: str  # a sentence on where the new signature shows


def load_key(path: Path, password: str | None) -> Any:
    """Return a pyHanko signer, from a PKCS #12 file."""
    require_pyhanko()
    from asn1crypto import keys, pkcs12, x509  # type: ignore[import-untyped]
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.serialization.pkcs12 import load_key_and_certificates
    from pyhanko.sign.signers import SimpleSigner
    from pyhanko_certvalidator.registry import SimpleCertificateStore

    content, der = read_bytes(path), serialization.Encoding.DER
    try:
        pkcs12.Pfx.load(content)["auth_safe"]["content_type"]
    except (ValueError, TypeError):
        raise InputError(
            f"{path} is not a PKCS #12 file (.p12 or .pfx). Export the key and its certificate "
            "as one, such as with `openssl pkcs12 -export`."
        ) from None
    try:
        key, own, chain = load_key_and_certificates(
            content, password.encode() if password else None
        )
    except ValueError:
        raise PasswordError(f"The password does not open {path}.") from None
    if key is None or own is None:
        raise InputError(f"{path} must hold a private key and its certificate. Export both.")
    certificate, *others = (x509.Certificate.load(cert.public_bytes(der)) for cert in (own, *chain))
    if not certificate.not_valid_before <= datetime.now(UTC) <= certificate.not_valid_after:
        raise InputError(
            f"The certificate in {path} is valid from {certificate.not_valid_before:%Y-%m-%d} to "
            f"{certificate.not_valid_after:%Y-%m-%d}, and not today. Use a current one."
        )
    private = key.private_bytes(
        der, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    store = SimpleCertificateStore()  # type: ignore[no-untyped-call]
    store.register_multiple(others)
    return SimpleSigner(certificate, keys.PrivateKeyInfo.load(private), store)


def sign(folder: Path, signer: Any, reason: str | None = None) -> Signing:
    """Add a signature to the folder's signed copy."""
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} is not a report's folder. Name the folder that holds {PDF}.")
    if successor := ReportFolder(folder.resolve()).superseded_by:
        raise InputError(f"{folder} has been superseded by {successor}. Sign that report.")
    try:
        with locked(folder.resolve()):
            if not (verification := verify(folder)).passed:
                why = next(iter(verification.faults), f"It {verification.verdict}")
                raise ReportError(f"{folder} does not verify, so it was not signed. {why}")
            copies = survey(folder, read_manifest(folder)).extended
            # A lone copy that was signed elsewhere is carried on, so that one file holds them all.
            latest = SIGNED if SIGNED in copies else copies[0] if len(copies) == 1 else PDF
            content, signing = _append_signature((folder / latest).read_bytes(), signer, reason)
            replace_file(folder / SIGNED, content)
    except OSError as error:
        raise ReportError(f"{folder} could not be signed: {error.strerror}.") from None
    return signing


def _append_signature(pdf: bytes, signer: Any, reason: str | None) -> tuple[bytes, Signing]:
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.sign import fields, signers
    from pyhanko.sign.general import SigningError

    from addt_kit.report.stamp import choose_place, draw_stamp, tag_stamp
    from addt_kit.report.verification.stamps import Paper

    # Typst ends a file without a newline, which PDF/A asks for before the next object.
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf if pdf.endswith(b"\n") else pdf + b"\n"))
    earlier = [signature.signer_cert for signature in writer.prev.embedded_regular_signatures]
    name = signer_name(signer.signing_cert)
    if any(certificate.sha256 == signer.signing_cert.sha256 for certificate in earlier):
        raise InputError(f"{name} has already signed this report with this key.")
    taken = {field for field, _, _ in fields.enumerate_sig_fields(writer)}
    field = next(f"Signature{n}" for n in range(1, len(taken) + 2) if f"Signature{n}" not in taken)
    details = signers.PdfSignatureMetadata(
        field_name=field, reason=reason, subfilter=fields.SigSeedSubFilter.PADES
    )
    spec = fields.SigFieldSpec(field, readable_field_name=f"Signature of {name}")
    place, where = choose_place(Paper(writer.prev, pdf), reason)
    with tempfile.TemporaryDirectory() as scratch:
        if place:
            box: Any = (place.left, place.bottom, place.right, place.top)
            fields.append_signature_field(writer, replace(spec, on_page=place.page - 1, box=box))
            ((_, _, widget),) = fields.enumerate_sig_fields(writer, with_name=field)
            tag_stamp(writer, widget)
            style = draw_stamp(place, name, reason, Path(scratch))
        else:
            fields.append_signature_field(writer, spec)
            style = None
        try:
            signed = signers.PdfSigner(details, signer, stamp_style=style).sign_pdf(writer)
        except SigningError as error:
            raise ReportError(f"The PDF could not be signed: {error}") from None
    return signed.getvalue(), Signing([*map(signer_name, earlier), name], where)
