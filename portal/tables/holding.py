"""Carry an uploaded table in the page that asks to confirm it, so that nothing is left behind."""

import zlib

from django.conf import settings
from django.core import signing
from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile
from django.http import HttpRequest
from django.utils.datastructures import MultiValueDict

_SIGNER_SALT = "held table"  # signed, for what is unpacked must be what was packed here
_ROOM_FOR_OTHER_FIELDS = 10_000


def held(content: bytes) -> str:
    """The value for a hidden field named `held`. Empty if the file must be chosen again."""
    packed = signing.b64_encode(zlib.compress(content)).decode()
    fits = len(packed) + _ROOM_FOR_OTHER_FIELDS < settings.DATA_UPLOAD_MAX_MEMORY_SIZE
    return signing.Signer(salt=_SIGNER_SALT).sign(packed) if fits else ""


def files_of(request: HttpRequest) -> "MultiValueDict[str, UploadedFile] | None":
    """The held table as `file`, or else the posted files."""
    try:
        packed = signing.Signer(salt=_SIGNER_SALT).unsign(request.POST.get("held", ""))
    except signing.BadSignature:
        return request.FILES or None
    content = zlib.decompress(signing.b64_decode(packed.encode()))
    return MultiValueDict({"file": [SimpleUploadedFile("held", content)]})
