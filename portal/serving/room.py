"""The room that uploads take in this web process, from their first byte to their answer."""

import shutil
import threading
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from django.conf import settings
from django.utils.translation import gettext as _

from portal.serving.refusals import Refusal

ACCOUNT_SHARE = 4  # an account may take a quarter of each limit
SPARE_BYTES = 100 * 2**20  # left on the disk for the database and for capture
RETRY_AFTER_S = 10
DISK_RETRY_AFTER_S = 300


class Upload(Protocol):
    body_bytes_received: int


class Claim(NamedTuple):
    account_id: int
    size_bytes: int
    copies: int  # of the body, on the disk at one time


class Room:
    def __init__(self) -> None:
        self._claims: dict[Upload, Claim] = {}
        self._lock = threading.Lock()

    def take(self, upload: Upload, claim: Claim) -> Refusal | None:
        """Notes the claim in place of the upload's earlier one, or says why there is no room."""
        free_bytes = shutil.disk_usage(settings.FILE_UPLOAD_TEMP_DIR).free
        with self._lock:
            claims = self._claims | {upload: claim}
            if refusal := _refusal(claims, claim.account_id, free_bytes):
                self._claims.pop(upload, None)
                return refusal
            self._claims = claims
        return None

    def give_back(self, upload: Upload) -> None:
        with self._lock:
            self._claims.pop(upload, None)


def disk_is_full() -> Refusal:
    message = _(
        "The server's disk has no room for this upload, and nothing of it was stored. "
        "Try again later, and tell the operator if it goes on."
    )
    return Refusal(507, "disk_full", _("No room on the server"), message, DISK_RETRY_AFTER_S)


def _refusal(claims: dict[Upload, Claim], account_id: int, free_bytes: int) -> Refusal | None:
    own = [claim for claim in claims.values() if claim.account_id == account_id]
    if _is_too_much(own, ACCOUNT_SHARE):
        message = _("Your account is sending too much at once. Send this when the rest is done.")
        return Refusal(429, "too_many_uploads", _("Too many uploads"), message, RETRY_AFTER_S)
    if _is_too_much(list(claims.values()), 1):
        message = _("The server is receiving all the uploads that it can. Try again in a moment.")
        return Refusal(503, "busy", _("Too many uploads"), message, RETRY_AFTER_S)
    unwritten_bytes = sum(
        claim.copies * claim.size_bytes - upload.body_bytes_received
        for upload, claim in claims.items()
    )
    return disk_is_full() if unwritten_bytes + SPARE_BYTES > free_bytes else None


def _is_too_much(claims: Sequence[Claim], share: int) -> bool:
    """The largest upload's size is not counted, so one of any size fits, and shuts nobody out."""
    sizes = sorted(claim.size_bytes for claim in claims)
    too_many = len(sizes) > max(1, settings.UPLOADS_AT_ONCE // share)
    return too_many or sum(sizes[:-1]) > settings.UPLOADS_AT_ONCE_BYTES // share
