"""When a playout system's spelling of a title or an artist is the catalogue's."""

import re
from functools import lru_cache
from typing import NamedTuple

from rapidfuzz.distance import OSA

from catalog.text import zawgyi
from catalog.text.folding import search_words

ONE_TYPO_FROM = 7  # letters
TWO_TYPOS_FROM = 14
SHORT_WORD = 3

_FILE_SUFFIX = re.compile(r"\.(?:mp3|wav|flac|m4a|ogg|aac|wma)$", re.IGNORECASE)
_FEATURING = re.compile(r"\s(?:feat\.?|ft\.?|featuring)\s.*", re.IGNORECASE)
_ASIDE = re.compile(r"[(\[]([^()\[\]]*)(?:[)\]]|$)|\s[-–—]\s(.*)")
_BETWEEN_ARTISTS = re.compile(
    r"[,;/&+()\[\]]|\s(?:and|x|with|vs\.?|feat\.?|ft\.?|featuring)\s", re.IGNORECASE
)
# An aside made of these names no other recording, and one with any of the next set does.
_SAME_RECORDING = re.compile(
    r"(?:feat|ft|featuring|with|from) .*|(?:(?:radio|edit|single|album|version|original|mix|clean"
    r"|explicit|remaster|remastered|stereo|mono|official|audio|video|(?:19|20)\d\d) ?)*"
)
_OTHER_RECORDING = re.compile(
    r"\b(?:live|remix|mix|acoustic|instrumental|karaoke|demo|cover|unplugged|extended|version)\b"
)
_FILLERS = frozenset({"the", "and"})


class Name(NamedTuple):
    key: str  # folded and closed up
    marks: tuple[str, ...]  # its numbers and short words, in which a typo makes another name

    def resembles(self, other: "Name") -> bool:
        if self.key == other.key:
            return True
        length = min(len(self.key), len(other.key))
        typos = (length >= ONE_TYPO_FROM) + (length >= TWO_TYPOS_FROM)
        return self.marks == other.marks and OSA.distance(self.key, other.key) <= typos


class Title(NamedTuple):
    name: Name  # without what only tells a version
    bare: Name  # without any aside
    version: str


def fold(text: str) -> Name:
    words = search_words(text)
    words = [word for word in words if word not in _FILLERS] or words
    key = "".join(words) or text.strip()
    short = [word for word in words if len(word) <= SHORT_WORD and word.isascii()]
    return Name(key, (*re.findall(r"\d+", key), *short))


def read_title(text: str, version: str = "") -> Title:
    text = _FILE_SUFFIX.sub("", text).replace("_", " ")
    subtitles, versions = [], []
    for aside in [*("".join(found) for found in _ASIDE.findall(text)), version]:
        words = " ".join(search_words(aside))
        if _SAME_RECORDING.fullmatch(words):
            continue
        if aside == version or _OTHER_RECORDING.search(words):
            versions.append(words.replace(" ", "").removesuffix("version"))
        else:
            subtitles.append(aside)
    bare = _FEATURING.sub("", _ASIDE.sub(" ", text)).strip() or text
    name = fold(" ".join([bare, *subtitles]))
    return Title(name, fold(bare) if subtitles else name, "".join(versions))


@lru_cache(maxsize=65_536)
def read_artists(text: str) -> frozenset[Name]:
    """The whole credit, each name in it, and “Lastname, Firstname” turned round."""
    names = [text, *_BETWEEN_ARTISTS.split(text), " ".join(reversed(text.split(",")))]
    folded = (fold(name.replace("_", " ")) for name in names if name.strip())
    return frozenset(
        name for name in folded if name.key not in _FILLERS or name.key == text.lower()
    )


def spellings(text: str) -> list[str]:
    """In Unicode. Two, if only a person could tell whether it is Zawgyi."""
    return [spelling for spelling in zawgyi.read(text) if spelling] or [""]
