"""Certificates and keys, made up for the tests."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

PASSWORD = "pass wörd"


@dataclass
class Identity:
    key: ec.EllipticCurvePrivateKey | rsa.RSAPrivateKey
    certificate: x509.Certificate
    p12: Path
    pem: Path


def identity(
    name, folder, *, issuer=None, days=(-1, 30), password=PASSWORD, authority=False, stamps=False
):
    """Self-signed, unless an `issuer` is given. pyHanko's dummy time stamper needs an RSA key."""
    key = (
        rsa.generate_private_key(65537, 2048) if stamps else ec.generate_private_key(ec.SECP256R1())
    )
    now = datetime.now(UTC)
    subject = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])
    builder = (
        x509.CertificateBuilder()
        .subject_name(subject)
        .issuer_name(issuer.certificate.subject if issuer else subject)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(now + timedelta(days[0]))
        .not_valid_after(now + timedelta(days[1]))
        .add_extension(x509.BasicConstraints(authority, None), critical=True)
    )
    if stamps:
        use = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.TIME_STAMPING])
        builder = builder.add_extension(use, critical=True)
    certificate = builder.sign(issuer.key if issuer else key, hashes.SHA256())
    lock = (
        serialization.BestAvailableEncryption(password.encode())
        if password
        else serialization.NoEncryption()
    )
    made = Identity(key, certificate, Path(folder, f"{name}.p12"), Path(folder, f"{name}.pem"))
    made.p12.write_bytes(pkcs12.serialize_key_and_certificates(None, key, certificate, None, lock))
    made.pem.write_bytes(certificate.public_bytes(serialization.Encoding.PEM))
    return made
