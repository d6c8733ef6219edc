import hashlib
from typing import IO

PIECE_BYTES = 1 << 20


def sha256_of_bytes(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()


def sha256_of(stream: IO[bytes]) -> str:
    """Of the rest of the stream. Unlike `hashlib.file_digest`, it needs only `read`."""
    digest = hashlib.sha256()
    while piece := stream.read(PIECE_BYTES):
        digest.update(piece)
    return digest.hexdigest()
