"""Text fields that encrypt as they are saved. No query can match what is encrypted."""

from typing import TYPE_CHECKING, Any

from django.db import models

from portal.encryption.cipher import PREFIX, decrypt, encrypt
from portal.http.outbound import redact

if TYPE_CHECKING:
    _TextField = models.TextField[str, str]
else:
    _TextField = models.TextField


class SecretField(_TextField):
    def __init__(self, *args: Any, if_lost: str = "", **options: Any) -> None:
        """`if_lost(pk=, field=, masked=)` mends a row whose key is lost, and says what to do."""
        super().__init__(*args, **options)
        self.if_lost = if_lost

    def to_stored(self, text: str) -> str:
        return encrypt(text) if text else ""

    def from_stored(self, stored: str, secret_key: str = "") -> str:
        token = stored.rpartition("\n")[2]
        return decrypt(token, secret_key) if token.startswith(PREFIX) else stored

    def get_db_prep_save(self, value: Any, connection: Any) -> Any:
        return super().get_db_prep_save(
            self.to_stored(value) if isinstance(value, str) else value, connection
        )

    def from_db_value(self, value: str | None, expression: Any, connection: Any) -> str | None:
        return value and self.from_stored(value)


class SecretUrlField(SecretField):
    """A URL with a password or token is stored masked, to search and sort by, and encrypted."""

    def to_stored(self, text: str) -> str:
        masked = redact(text) if "://" in text else text
        return text if masked == text else f"{masked}\n{encrypt(text)}"
