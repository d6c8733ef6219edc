"""Keeps the stored secrets and the secret key in step."""

import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from django.apps import apps
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.db import transaction
from django.db.models import TextField
from django.db.models.functions import Cast
from django.utils.module_loading import import_string

from portal import audit
from portal.configuration.environment import KEY_FILE
from portal.encryption.cipher import PREFIX, WrongKeyError
from portal.encryption.fields import SecretField
from portal.whole_files import replacing

KEY_VARIABLE = "AIRTALLY_SECRET_KEY"


class StoredSecret(NamedTuple):
    field: SecretField
    pk: int
    stored: str

    def __str__(self) -> str:
        return f"{self.field} of row {self.pk}"

    def read(self, secret_keys: Sequence[str] = ()) -> str | None:
        for secret_key in ("", *secret_keys):
            with suppress(WrongKeyError):
                return self.field.from_stored(self.stored, secret_key)
        return None

    def write(self, text: str) -> None:
        self.field.model._base_manager.filter(pk=self.pk).update(**{self.field.name: text})


class Rekeyed(NamedTuple):
    encrypted: int
    to_do: list[str]


def refuse_missing_key() -> None:
    """A new key would sign everyone out, and the workers would drop each queued task as forged."""
    if _is_key_missing():
        raise ImproperlyConfigured(
            f"{settings.AIRTALLY_HOME / KEY_FILE} is missing, and {KEY_VARIABLE} is not set. Set "
            f"it as it was, or put the file back: a backup holds it as keys/{KEY_FILE}. If the "
            "key is lost, `airtally rekey --forget` makes a new one."
        )


def store_missing_key() -> None:
    if _is_key_missing():
        store_key(settings.SECRET_KEY)


def store_key(secret_key: str) -> None:
    with replacing(settings.AIRTALLY_HOME / KEY_FILE) as stream:
        stream.write(secret_key.encode())


def _is_key_missing() -> bool:
    return not os.environ.get(KEY_VARIABLE) and not (settings.AIRTALLY_HOME / KEY_FILE).exists()


def check_key() -> None:
    """Raises WrongKeyError now, so that no page or task meets it later."""
    if any(secret.read() is None for secret in _stored_secrets(per_field=1)):
        raise WrongKeyError


def unreadable_secrets() -> list[StoredSecret]:
    return [secret for secret in _stored_secrets() if secret.read() is None]


@transaction.atomic
def rekey(old_keys: Sequence[str], forget: bool = False) -> Rekeyed:
    """All or nothing: raises WrongKeyError if no key reads some secret, unless told to forget."""
    texts = {secret: secret.read(old_keys) for secret in unreadable_secrets()}
    lost = [secret for secret, text in texts.items() if text is None]
    if lost and not forget:
        raise WrongKeyError
    store_missing_key()
    for secret, text in texts.items():
        secret.write(text or "")
    to_do = [
        import_string(field.if_lost)(pk=pk, field=field.name, masked=stored.rpartition("\n")[0])
        for field, pk, stored in lost
    ]
    audit.record(None, "secrets.rekey", None, encrypted=len(texts) - len(lost), lost=len(lost))
    return Rekeyed(len(texts) - len(lost), to_do)


def _stored_secrets(per_field: int | None = None) -> Iterator[StoredSecret]:
    for model in apps.get_models():
        for field in model._meta.local_fields:
            if isinstance(field, SecretField):
                rows: Any = model._base_manager.filter(**{f"{field.name}__contains": PREFIX})
                stored = rows.order_by("pk").values_list("pk", Cast(field.name, TextField()))
                yield from (StoredSecret(field, *row) for row in stored[:per_field])
