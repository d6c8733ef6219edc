"""A backup is a tar file that starts with a manifest and ends with the hash of all before it."""

import hashlib
import io
import json
import re
import tarfile
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import asdict, dataclass
from typing import IO

from portal.operations.backups.errors import BackupError, DamagedArchiveError
from portal.storage.formats import NewerFormatError

BACKUP_VERSION = 1

MANIFEST = "airtally-backup.json"
CHECKSUM = "sha256"
KEYS, FILES, DROPPED, TABLES = "keys", "files", "dropped", "tables"

PIECE_BYTES = 1 << 20
LARGEST_MANIFEST_BYTES = 10 << 20
_BLOCK = tarfile.BLOCKSIZE
_ENDING_BYTES = 4 * _BLOCK  # the checksum's header and contents, and the two blocks that end a tar


@dataclass(frozen=True)
class Manifest:
    release: str
    started_at: str
    database: str
    migrations: list[list[str]]
    formats: dict[str, int]
    key_digests: dict[str, str]
    version: int = BACKUP_VERSION


class ArchiveWriter:
    """Writes the blocks itself, because `tarfile` would remember every member."""

    def __init__(self, stream: IO[bytes], manifest: Manifest) -> None:
        self._stream = stream
        self._digest = hashlib.sha256()
        self._made_s = int(time.time())
        self.add_bytes(MANIFEST, json.dumps(asdict(manifest), indent=1).encode())

    def add(self, name: str, content: IO[bytes], size_bytes: int) -> str | None:
        """Gives the content's SHA-256, or None if it broke off and was filled up with zeros."""
        member = tarfile.TarInfo(name)
        member.size, member.mode, member.mtime = size_bytes, 0o600, self._made_s
        self._write(member.tobuf(tarfile.PAX_FORMAT, "utf-8"))
        digest, left, is_whole = hashlib.sha256(), size_bytes, True
        while wanted := min(left, PIECE_BYTES):
            if not (is_whole and (piece := _read(content, wanted))):
                piece, is_whole = bytes(wanted), False
            digest.update(piece)
            self._write(piece)
            left -= len(piece)
        self._write(bytes(-size_bytes % _BLOCK))
        return digest.hexdigest() if is_whole else None

    def add_bytes(self, name: str, content: bytes) -> None:
        self.add(name, io.BytesIO(content), len(content))

    def finish(self) -> None:
        self.add_bytes(CHECKSUM, f"{self._digest.hexdigest()}\n".encode())
        self._write(bytes(2 * _BLOCK))

    def _write(self, data: bytes) -> None:
        self._digest.update(data)
        self._stream.write(data)


class ArchiveReader:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.size_bytes = stream.seek(0, io.SEEK_END)
        if not is_backup(stream):
            raise BackupError("it is not an Airtally backup")
        self._spans: dict[str, tuple[int, int]] = {}  # a folder's first and last member's offset
        self.manifest = self._read_manifest()

    def check(self, advance: Callable[[float], None]) -> None:
        """Raises BackupError unless every byte is as it was written, and every name is safe."""
        self._stream.seek(0)
        digest, left = hashlib.sha256(), self.size_bytes - _ENDING_BYTES
        while left > 0 and (piece := self._stream.read(min(left, PIECE_BYTES))):
            digest.update(piece)
            advance(len(piece))
            left -= len(piece)
        if _name_in(self._stream.read(_BLOCK)) != CHECKSUM:
            raise DamagedArchiveError("it is cut short, or its end is not the one written")
        if self._stream.read() != f"{digest.hexdigest()}\n".encode().ljust(3 * _BLOCK, b"\0"):
            raise DamagedArchiveError("its contents do not agree with its checksum")
        last = None
        for member, _content in self._members():
            last = member.name
            folder, _, name = member.name.partition("/")
            is_expected = folder in (KEYS, FILES, DROPPED, TABLES) and is_safe(name)
            if not is_expected and member.name not in (MANIFEST, CHECKSUM):
                raise BackupError(f"the archive has a member with the unsafe name {member.name!r}")
            self._spans[folder] = (self._spans.get(folder, [member.offset])[0], member.offset)
        if last != CHECKSUM:
            raise DamagedArchiveError("a member's header cannot be read")

    def folder(self, folder: str) -> Iterator[tuple[str, IO[bytes], int]]:
        """After `check`: each member's name within the folder, its content, and its size."""
        first, last = self._spans.get(folder, (0, -1))
        for member, content in self._members(first):
            if member.offset > last:
                return
            if member.name.startswith(f"{folder}/"):
                yield member.name.removeprefix(f"{folder}/"), content, member.size

    def parts_of(self, tables: Collection[str]) -> Iterator[IO[bytes]]:
        """Needs no `check`, and reads only the headers of all other members."""
        prefixes = tuple(f"{TABLES}/{table}/" for table in tables)
        return (content for member, content in self._members() if member.name.startswith(prefixes))

    def _members(self, offset: int = 0) -> Iterator[tuple[tarfile.TarInfo, IO[bytes]]]:
        self._stream.seek(offset)
        try:
            with tarfile.open(fileobj=self._stream, mode="r:", encoding="utf-8") as tar:
                while member := tar.next():
                    vars(tar)["members"].clear()  # or memory would grow with their number
                    if member.type != tarfile.REGTYPE or not (content := tar.extractfile(member)):
                        raise BackupError(f"the archive's member {member.name!r} is not a file")
                    yield member, content
        except tarfile.TarError as error:
            raise DamagedArchiveError(str(error)) from error

    def _read_manifest(self) -> Manifest:
        _member, content = next(self._members())
        try:
            fields = json.loads(content.read(LARGEST_MANIFEST_BYTES))
            if (version := fields["version"]) > BACKUP_VERSION:
                evidence = f"backup format {version}; this one reads up to {BACKUP_VERSION}"
                raise NewerFormatError("the archive", evidence)
            return Manifest(**fields)
        except (ValueError, KeyError, TypeError, tarfile.TarError) as error:
            raise DamagedArchiveError("its manifest cannot be read") from error


def is_backup(stream: IO[bytes]) -> bool:
    stream.seek(0)
    return stream.read(len(MANIFEST) + 1) == f"{MANIFEST}\0".encode()


def is_safe(name: str) -> bool:
    """Whether a name stays within the folder that it is joined to."""
    has_odd_part = any(part in ("", ".", "..") for part in name.split("/"))
    return name.isprintable() and "\\" not in name and not has_odd_part


def _read(content: IO[bytes], size_bytes: int) -> bytes:
    try:
        return content.read(size_bytes)
    except OSError:
        return b""


def _name_in(header: bytes) -> str | None:
    # The header's own checksum would not notice another spelling of itself.
    if not re.fullmatch(rb"[0-7]{6}\0 ", header[148:156]):
        return None
    try:
        return tarfile.TarInfo.frombuf(header, "utf-8", "replace").name
    except tarfile.HeaderError:
        return None
