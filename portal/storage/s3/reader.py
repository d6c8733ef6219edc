"""A stored file that is fetched a piece at a time: a recording may be larger than memory."""

import io
import os
from collections.abc import Callable
from typing import IO, NamedTuple, Self, cast

from django.core.files import File

from portal.storage.errors import StorageError

PIECE_BYTES = 2 << 20  # most files take one request
KEPT_PIECES = 4  # decoders and ZIP readers keep coming back to a file's start and end


class Piece(NamedTuple):
    data: bytes
    file_bytes: int
    etag: str


Fetch = Callable[[int, int], Piece]  # by the first byte and the count


class PieceReader(io.BufferedIOBase):
    def __init__(self, fetch: Fetch) -> None:
        self._fetch = fetch
        self._position = 0
        self._failure: StorageError | None = None
        self._pieces: dict[int, bytes] = {}
        self._pieces[0], self.size, self._etag = fetch(0, PIECE_BYTES)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self.size)[whence]
        if position < 0:
            raise OSError("cannot seek to before the start of the file")  # as zipfile expects
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        if self.closed:
            raise ValueError("read of a closed file")
        if self._failure:  # FFmpeg reads on after an error, and would take the hole for damage
            raise self._failure
        end = self.size if size is None or size < 0 else min(self.size, self._position + size)
        parts = []
        while self._position < end:
            number, offset = divmod(self._position, PIECE_BYTES)
            parts.append(self._piece(number)[offset : offset + end - self._position])
            self._position += len(parts[-1])
        return b"".join(parts)

    read1 = read

    def close(self) -> None:
        self._pieces.clear()
        super().close()

    def _piece(self, number: int) -> bytes:
        data = self._pieces.pop(number, None) or self._fetch_piece(number)
        self._pieces[number] = data
        if len(self._pieces) > KEPT_PIECES:
            del self._pieces[next(iter(self._pieces))]
        return data

    def _fetch_piece(self, number: int) -> bytes:
        try:
            piece = self._fetch(number * PIECE_BYTES, PIECE_BYTES)
        except StorageError as error:
            self._failure = error
            raise
        if piece.etag != self._etag or not piece.data:
            self._failure = StorageError("a stored file was replaced while it was being read")
            raise self._failure
        return piece.data


class BucketFile(File):
    def __init__(self, name: str, fetch: Fetch) -> None:
        super().__init__(cast(IO[bytes], PieceReader(fetch)), name)
        self.mode, self._fetch = "rb", fetch

    def open(self, mode: str | None = None, *args: object, **kwargs: object) -> Self:
        if self.closed:
            self.file = cast(IO[bytes], PieceReader(self._fetch))
        self.seek(0)
        return self
