"""django-storages' S3 backend, held to what Airtally relies on in a folder.

A save never replaces a file, a read needs little memory, and only a file that the bucket says it
lacks is a missing file.
"""

import os
import posixpath
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import datetime
from functools import partial
from typing import Any

from boto3.s3.transfer import TransferConfig
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError, ParamValidationError
from django.core.files import File
from django.core.files.base import ContentFile
from storages.backends.s3 import S3Storage
from storages.utils import clean_name
from urllib3.exceptions import HTTPError

from portal.storage.errors import StorageError, StorageSettingError
from portal.storage.machines import FOLDER
from portal.storage.s3.reader import BucketFile, Piece

_NAME_TAKEN = {"PreconditionFailed", "ConditionalRequestConflict"}
_KEYS = "check AIRTALLY_S3_ACCESS_KEY and AIRTALLY_S3_SECRET_KEY"
_RIGHTS = f"the keys may not list, read, write and delete in it: {_KEYS}, and its policy"
_REGION = "it is in another region: check AIRTALLY_S3_REGION and AIRTALLY_S3_ENDPOINT"
_NO_CONDITIONS = "the service lacks conditional writes (If-None-Match), which Airtally needs"
_WRONG_SETTINGS = {
    "NoSuchBucket": "it does not exist: create it, or check AIRTALLY_S3_BUCKET",
    "InvalidAccessKeyId": f"the access key is unknown: {_KEYS}",
    "SignatureDoesNotMatch": f"the secret key is wrong: {_KEYS}",
    "AccessDenied": _RIGHTS,
    "403": _RIGHTS,  # the answer to a HEAD has no body to say more
    "AuthorizationHeaderMalformed": _REGION,
    "PermanentRedirect": _REGION,
    "NotImplemented": _NO_CONDITIONS,
}
_is_replacing = ContextVar("is_replacing", default=False)


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        client_config = Config(
            connect_timeout=10,
            retries={"mode": "standard", "total_max_attempts": 3},
            # Not every service takes the checksum trailers that boto sends unasked.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        transfer_config = TransferConfig(use_threads=False)
        super().__init__(client_config=client_config, transfer_config=transfer_config, **options)
        os.register_at_fork(after_in_child=self._forget_connections)

    def check(self) -> None:
        """Tries all that Airtally will ask of the bucket. Raises StorageError."""
        name = f"{FOLDER}probe-{uuid.uuid4().hex}"
        self.listdir(FOLDER)
        names = {self.save(name, ContentFile(b"probe")) for _ in range(2)}
        self.open(name).close()
        for stored in names:
            self.delete(stored)
        if len(names) == 1:
            raise StorageSettingError(self._cannot(_NO_CONDITIONS))

    def replace(self, name: str, content: "File[Any]") -> None:
        """Unlike `save`, it takes the place of a file of this name, in one step."""
        token = _is_replacing.set(True)  # the transfer runs in this thread
        try:
            self._save(name, content)
        finally:
            _is_replacing.reset(token)

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError), self._asking(name):
            self._object(name).delete()

    def exists(self, name: str) -> bool:
        try:
            self.size(name)
        except FileNotFoundError:
            return False
        return True

    def size(self, name: str) -> int:
        return self._fetch(name, 0, 1).file_bytes  # a HEAD cannot tell no file from no bucket

    def listdir(self, name: str) -> tuple[list[str], list[str]]:
        with self._asking(name):
            return super().listdir(name)

    def get_modified_time(self, name: str) -> datetime:
        with self._asking(name):
            return super().get_modified_time(name)

    def _open(self, name: str, mode: str = "rb") -> BucketFile:
        if mode != "rb":
            raise ValueError(f"a stored file is opened with 'rb', not {mode!r}")
        return BucketFile(name, partial(self._fetch, name))

    def _save(self, name: str, content: "File[Any]") -> str:
        (stem, suffix), free_name = posixpath.splitext(name), name
        with self._asking(name):
            for _attempt in range(5):
                try:
                    return super()._save(free_name, content)
                except ClientError as error:
                    if _code(error) not in _NAME_TAKEN:
                        raise
                free_name = self.get_alternative_name(stem, suffix)
        raise StorageError(self._cannot(f"it refuses every name for {name}"))

    def _fetch(self, name: str, first: int, count: int) -> Piece:
        with self._asking(name):
            try:
                answer = self._object(name).get(Range=f"bytes={first}-{first + count - 1}")
            except ClientError as error:
                if _code(error) != "InvalidRange":
                    raise
                return Piece(b"", 0, "")  # an empty file has no first byte
            data = answer["Body"].read()
        file_bytes = answer.get("ContentRange", "").rpartition("/")[2] or len(data)
        return Piece(data, int(file_bytes), answer["ETag"])

    def _object(self, name: str) -> Any:
        return self.bucket.Object(self._normalize_name(clean_name(name)))

    def _create_session(self) -> Any:
        session = super()._create_session()
        for operation in ("PutObject", "CompleteMultipartUpload"):
            session.events.register(f"before-parameter-build.s3.{operation}", _only_if_absent)
        return session

    def _forget_connections(self) -> None:
        """Or parent and child would read each other's answers from one socket."""
        self._connections, self._bucket = threading.local(), None

    @contextmanager
    def _asking(self, name: str) -> Iterator[None]:
        try:
            yield
        except ClientError as error:
            if _code(error) in ("NoSuchKey", "404"):
                raise FileNotFoundError(2, "No such file in the bucket", name) from None
            if cause := _WRONG_SETTINGS.get(_code(error)):
                raise StorageSettingError(self._cannot(cause)) from error
            raise StorageError(self._cannot(str(error))) from error
        except ParamValidationError as error:
            cause = " ".join(str(error).split())
            raise StorageSettingError(self._cannot(cause)) from error
        except (BotoCoreError, HTTPError) as error:
            raise StorageError(self._cannot(str(error))) from error

    def _cannot(self, cause: str) -> str:
        return f"cannot use the bucket {self.bucket_name} at {self.endpoint_url}: {cause}"


def _only_if_absent(params: dict[str, Any], **_event: Any) -> None:
    """Two machines that store one block must get two names: the loser deletes its file."""
    if not _is_replacing.get():
        params["IfNoneMatch"] = "*"


def _code(error: ClientError) -> str:
    return str(error.response.get("Error", {}).get("Code"))
