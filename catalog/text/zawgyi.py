"""Burmese in Zawgyi, which uses Unicode's code points with other meanings."""

import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from catalog.text.folding import tidy

SURELY_ZAWGYI = 0.95
SURELY_UNICODE = 0.05

_MYANMAR = re.compile("[\u1000-\u109f]")


class Reading(NamedTuple):
    text: str  # what to store
    alternative: str = ""  # the converted text, when only a person can tell which is meant


def has_burmese(text: str) -> bool:
    return not text.isascii() and bool(_MYANMAR.search(text))


def read(text: str) -> Reading:
    return _read_burmese(text) if has_burmese(text) else Reading(text)


def to_unicode(text: str) -> str:
    """Convert the text, whatever the detector would say."""
    return tidy(_converter().transliterate(text)) if has_burmese(text) else text


@lru_cache(maxsize=4096)
def _read_burmese(text: str) -> Reading:
    probability = _detector().get_zawgyi_probability(text)
    if probability <= SURELY_UNICODE or (converted := to_unicode(text)) == text:
        return Reading(text)
    return Reading(converted) if probability >= SURELY_ZAWGYI else Reading(text, converted)


@cache
def _detector() -> Any:
    from myanmartools import ZawgyiDetector

    return ZawgyiDetector()


@cache
def _converter() -> Any:
    import icu

    return icu.Transliterator.createInstance("Zawgyi-my")
