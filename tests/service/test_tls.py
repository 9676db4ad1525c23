from datetime import UTC, datetime

import pytest
from cryptography.hazmat.primitives import serialization

from footprint.errors import Refusal
from service.settings import Settings
from service.tls import certificate_of
from tests.support.certificates import issue


def test_links_are_https_once_a_certificate_is_set(tmp_path):
    assert certificate_of(Settings()) is None
    assert Settings().link == "http://127.0.0.1:8501"
    settings = Settings(**issue(tmp_path, "outfall.plant.example", "10.0.0.5").settings)
    assert certificate_of(settings).hosts == ("outfall.plant.example", "10.0.0.5")
    assert settings.link == "https://127.0.0.1:8501"


def test_a_pair_that_cannot_be_used_is_refused_with_its_cause(tmp_path):
    ca, cert, key = issue(tmp_path)
    locked, backwards = tmp_path / "locked.pem", tmp_path / "backwards.pem"
    locked.write_bytes(
        serialization.load_pem_private_key(key.read_bytes(), None).private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.BestAvailableEncryption(b"x")
        )
    )
    backwards.write_bytes(ca.read_bytes() + cert.read_bytes())
    for cert_file, key_file, cause in [
        (cert, None, "CERT_FILE is set without OUTFALL_TLS_KEY_FILE"),
        (None, key, "KEY_FILE is set without OUTFALL_TLS_CERT_FILE"),
        (tmp_path / "gone.pem", key, "CERT_FILE: .*gone.pem cannot be read: No such file"),
        (cert, tmp_path, "KEY_FILE: .* cannot be read: Is a directory"),
        (key, key, "holds no certificate in PEM form"),
        (cert, cert, "holds no private key in PEM form"),
        (cert, issue(tmp_path / "other").key_file, "does not belong to the certificate"),
        (cert, locked, "has a passphrase"),
        (backwards, key, "must come before its signers"),
    ]:
        with pytest.raises(Refusal, match=cause):
            certificate_of(Settings(tls_cert_file=cert_file, tls_key_file=key_file))


def test_a_certificate_warns_from_three_weeks_before_its_end(tmp_path):
    issued = issue(tmp_path, not_before=datetime(2025, 1, 1, tzinfo=UTC), not_after=datetime(2025, 6, 30, tzinfo=UTC))
    certificate = certificate_of(Settings(**issued.settings))

    def warning_on(*day):
        return certificate.warning(datetime(*day, tzinfo=UTC).timestamp())

    assert "not valid before 2025-01-01" in warning_on(2024, 12, 31)
    assert warning_on(2025, 6, 8) is None
    assert "expires on 2025-06-30" in warning_on(2025, 6, 10)
    assert "expired on 2025-06-30" in warning_on(2025, 7, 1)
