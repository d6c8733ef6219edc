"""Reduce text to what decides whether two spellings are the same."""

import re
import unicodedata
from functools import cache

from portal.names.folding import fold_name, indexable

_CONTROLS = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ufeff]")
_SURROGATES = re.compile("[\ud800-\udfff]")
_ASCII_PUNCTUATION = re.compile(r"[^a-z0-9 ]")
_JOINERS = "\u200c\u200d"
# Only these marks are ornaments. In Burmese, Sinhala and their kin, marks are the vowels.
_ACCENTS = (range(0x0300, 0x0370), range(0x0591, 0x05C8), range(0x064B, 0x0660))
_UNDECOMPOSED = {"ø": "o", "đ": "d", "ð": "d", "ł": "l", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th"}


def tidy(text: str) -> str:
    """The text on one line, composed, without what a database cannot store."""
    text = _SURROGATES.sub("\ufffd", _CONTROLS.sub("", text))
    return unicodedata.normalize("NFC", " ".join(text.split()))


def name_key(name: str) -> str:
    """Equal for names that differ only in case or spacing. Accents still tell names apart."""
    return indexable(fold_name(name))


def search_words(text: str) -> list[str]:
    """The words of the text without case, accents or punctuation."""
    if text.isascii():
        return _ASCII_PUNCTUATION.sub("", text.lower()).split()
    decomposed = unicodedata.normalize("NFKD", text).casefold()
    return unicodedata.normalize("NFC", "".join(map(_fold_character, decomposed))).split()


def search_text(*texts: str) -> str:
    """What a search runs over: each text folded and closed up, with a space between texts."""
    folded = ("".join(search_words(text)) for text in texts if text)
    return " ".join(dict.fromkeys(folded))


@cache
def _fold_character(character: str) -> str:
    if character.isspace() or character in _JOINERS:
        return character
    if any(ord(character) in accents for accents in _ACCENTS):
        return ""
    category = unicodedata.category(character)
    if category == "Nd":
        return str(unicodedata.digit(character))
    return _UNDECOMPOSED.get(character, character) if category[0] in "LMN" else ""
