"""What an audio file says about itself."""

import re
import struct
from contextlib import suppress
from pathlib import PurePosixPath
from typing import BinaryIO

from tinytag import TinyTag, TinyTagException

from catalog.models.songs import MAX_TITLE_LENGTH
from catalog.songs.fields import PARSERS, Values, separate_featured
from catalog.text.credits import NAME_SEPARATOR
from catalog.text.folding import tidy
from catalog.text.identifiers import isrc_in_file_name

# Our field, and the tags that may hold it, best first.
_TAGS = {
    "title": ("title",),
    "version": ("version", "subtitle"),
    "artist": ("artist", "albumartist"),
    "album": ("album",),
    "album_artist": ("albumartist",),
    "label": ("label", "organization", "publisher"),
    "isrc": ("isrc",),
    "iswc": ("iswc",),
    "upc": ("barcode", "upc", "ean"),
    "composers": ("composer",),
    "producer": ("producer",),
    "engineer": ("engineer",),
    "genre": ("genre",),
    "language": ("language",),
}
AUDIO_LENGTH = "audio_s"  # kept beside the tags, but no value of the song
_LISTS = ("artist", "album_artist", "composers", "producer", "engineer")
_AXML_ISRC = re.compile(rb"ISRC:\s*([A-Za-z0-9-]{12,15})")
_MAX_AXML_BYTES = 1 << 20
_MAX_CHUNKS = 1000


def read_tags(file: BinaryIO, file_name: str) -> Values:
    """The song's values from the tags. A tag that makes no sense is left out, never an error."""
    tags = _all_tags(file)
    tags["isrc"] = [*tags.get("isrc", ()), _axml_isrc(file), isrc_in_file_name(file_name) or ""]
    values = {}
    for field, names in _TAGS.items():
        for name in names:
            texts = [_repaired(text) for text in tags.get(name, ()) if text]
            for text in [NAME_SEPARATOR.join(texts)] if field in _LISTS else texts:
                with suppress(ValueError):
                    if field not in values and (value := PARSERS[field](text)):
                        values[field] = value
    return separate_featured(values)


def read_length(file: BinaryIO) -> Values:
    """As the file's header gives it: enough to check a sheet before the file is decoded."""
    file.seek(0)
    with suppress(TinyTagException):
        if length_s := TinyTag.get(file_obj=file, tags=False).duration:
            return {AUDIO_LENGTH: length_s}
    return {}


def title_from_name(file_name: str) -> str:
    return tidy(PurePosixPath(file_name).stem)[:MAX_TITLE_LENGTH] or "?"


def _all_tags(file: BinaryIO) -> dict[str, list[str]]:
    file.seek(0)
    try:
        tags = TinyTag.get(file_obj=file, duration=False).as_dict()
    except TinyTagException:
        return {}
    return {name.lower(): texts for name, texts in tags.items() if isinstance(texts, list)}


def _repaired(text: str) -> str:
    """Many taggers write UTF-8 into a frame that they declare as Latin-1."""
    with suppress(UnicodeError):
        return str(text).encode("latin-1").decode("utf-8")
    return text


def _axml_isrc(file: BinaryIO) -> str:
    """The ISRC of a Broadcast Wave file (EBU Tech 3352), found without parsing its XML."""
    file.seek(0)
    if file.read(12)[8:] != b"WAVE":
        return ""
    for _chunk in range(_MAX_CHUNKS):
        if len(header := file.read(8)) < 8:
            break
        name, size_bytes = struct.unpack("<4sI", header)
        if name == b"axml":
            found = _AXML_ISRC.search(file.read(min(size_bytes, _MAX_AXML_BYTES)))
            return found[1].decode() if found else ""
        file.seek(size_bytes + size_bytes % 2, 1)
    return ""
