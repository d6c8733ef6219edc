"""Fernet (AES-CBC with an HMAC), under a key derived from the installation's secret key."""

import base64
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

if TYPE_CHECKING:
    from cryptography.fernet import Fernet

PREFIX = "fernet:"
_PURPOSE = b"airtally stored secrets"


class WrongKeyError(ImproperlyConfigured):
    def __init__(self) -> None:
        super().__init__(
            "the secret key is not the one that encrypted the stored secrets. Put back "
            "AIRTALLY_SECRET_KEY, or the home's secret_key file, as it was. To change the key, "
            "or if it is lost, see `airtally rekey --help`."
        )


def encrypt(text: str, secret_key: str = "") -> str:
    return PREFIX + _cipher(secret_key or settings.SECRET_KEY).encrypt(text.encode()).decode()


def decrypt(stored: str, secret_key: str = "") -> str:
    from cryptography.fernet import InvalidToken

    try:
        cipher = _cipher(secret_key or settings.SECRET_KEY)
        return cipher.decrypt(stored.removeprefix(PREFIX).encode()).decode()
    except InvalidToken:
        raise WrongKeyError from None


def _cipher(secret_key: str) -> "Fernet":
    from cryptography.fernet import Fernet
    from cryptography.hazmat.primitives.hashes import SHA256
    from cryptography.hazmat.primitives.kdf.hkdf import HKDF

    key = HKDF(SHA256(), length=32, salt=None, info=_PURPOSE).derive(secret_key.encode())
    return Fernet(base64.urlsafe_b64encode(key))
