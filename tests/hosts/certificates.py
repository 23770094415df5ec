"""A site's certificate authority, and a user's certificate that it has signed."""

from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def issue(folder):
    """Write the files, and give the settings that name them."""
    authority_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    pem = serialization.Encoding.PEM
    contents = {
        "tls_ca_file": _signed("site", authority_key, authority_key).public_bytes(pem),
        "tls_cert": _signed("ada", key, authority_key).public_bytes(pem),
        "tls_key": key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
    }
    for name, content in contents.items():
        (folder / f"{name}.pem").write_bytes(content)
    return {name: str(folder / f"{name}.pem") for name in contents}


def _signed(owner, key, authority_key):
    subject, issuer = (x509.Name.from_rfc4514_string(f"CN={name}") for name in (owner, "site"))
    now, day = datetime.now(UTC), timedelta(days=1)
    builder = x509.CertificateBuilder(
        issuer, subject, key.public_key(), x509.random_serial_number(), now - day, now + day
    )
    constraints = x509.BasicConstraints(ca=key is authority_key, path_length=None)
    return builder.add_extension(constraints, critical=True).sign(authority_key, hashes.SHA256())
