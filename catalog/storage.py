"""Masters and fingerprints are stored under the hash of the audio.

So a run that was killed between storing a file and recording it leaves nothing behind that the
next run does not take over.
"""

from django.core.files import File
from django.core.files.storage import default_storage

from portal.storage.checksums import sha256_of
from portal.storage.stored_files import is_intact, replace_file


def audio_name(sha256: str) -> str:
    return f"masters/{sha256[:2]}/{sha256}"


def fingerprint_name(sha256: str, version: int) -> str:
    return f"fingerprints/{sha256[:2]}/{sha256}.v{version}"


def print_name(sha256: str, kind: str) -> str:
    return f"prints/{kind}/{sha256[:2]}/{sha256}.npz"


def store(name: str, content: "File[bytes]") -> None:
    """Keep the content under exactly this name, unless the very same is there already."""
    if default_storage.exists(name):
        content.seek(0)
        if not is_intact(name, sha256_of(content)):
            replace_file(name, content)
        return
    stored_as = default_storage.save(name, content)
    if stored_as != name:  # another process has just stored the same
        default_storage.delete(stored_as)
