"""Read identifiers as people type them. Each parser raises ValueError with the cause."""

import re
import unicodedata

from django.utils.translation import gettext as _

_SEPARATORS = re.compile(r"[\s.\-\u2010-\u2015\u200b]")
_ISRC = re.compile(r"(?:ISRC:?)?([A-Z]{2}[A-Z0-9]{3}[0-9]{7})")
_ISRC_IN_TEXT = re.compile(
    r"(?<![A-Za-z0-9])[A-Z]{2}-?[A-Z0-9]{3}-?[0-9]{2}-?[0-9]{5}(?![A-Za-z0-9])"
)
_ISWC = re.compile(r"(?:ISWC:?)?T([0-9]{10})")
_ROUNDED_NUMBER = re.compile(r"\d[.,]\d+E\+?\d+", re.IGNORECASE)
# Cameras and recorders name files like TRACK0000001, which has the form of an ISRC.
_WORDS_LIKE_ISRC_PREFIXES = ("TRACK", "AUDIO", "SOUND", "MUSIC", "VOICE")


def parse_isrc(text: str) -> str:
    if found := _ISRC.fullmatch(_compact(text)):
        return found[1]
    raise ValueError(_("“%(text)s” is not an ISRC, which looks like GB-A1B-26-00001") % _cut(text))


def isrc_in_file_name(name: str) -> str | None:
    found = _ISRC_IN_TEXT.search(name)
    if not found or found[0].startswith(_WORDS_LIKE_ISRC_PREFIXES):
        return None
    return parse_isrc(found[0])


def parse_iswc(text: str) -> str:
    found = _ISWC.fullmatch(_compact(text))
    if not found:
        cause = _("“%(text)s” is not an ISWC, which looks like T-010.095.403-7")
        raise ValueError(cause % _cut(text))
    *digits, check = map(int, found[1])
    if -(1 + sum(place * digit for place, digit in enumerate(digits, 1))) % 10 != check:
        raise ValueError(_("the ISWC “%(text)s” has a wrong check digit") % _cut(text))
    return f"T{found[1]}"


def parse_upc(text: str) -> str:
    """A UPC or EAN, with the leading zeros that a spreadsheet dropped."""
    from stdnum import ean

    if _ROUNDED_NUMBER.fullmatch(text.strip()):
        cause = _("a spreadsheet has rounded the UPC to “%(text)s”: format the column as text")
        raise ValueError(cause % _cut(text))
    digits = _compact(text)
    if len(digits) == 14:
        digits = digits.removeprefix("0")
    if not re.fullmatch("[0-9]{8,13}", digits):
        raise ValueError(_("“%(text)s” is not a UPC or EAN of 12 or 13 digits") % _cut(text))
    if not ean.is_valid(digits.zfill(12)):
        raise ValueError(_("the UPC “%(text)s” has a wrong check digit") % _cut(text))
    return digits.zfill(12)


def parse_ipi(text: str) -> str:
    digits = _compact(text)
    if not re.fullmatch("[0-9]{5,11}", digits):
        raise ValueError(_("“%(text)s” is not an IPI name number of 11 digits") % _cut(text))
    return digits.zfill(11)


def ipi_check_digits_agree(ipi: str) -> bool:
    """Only ever a warning: numbers that fail the check are in real use."""
    remainder = sum(int(digit) * (10 - place) for place, digit in enumerate(ipi[:9])) % 101
    return (101 - remainder) % 101 % 100 == int(ipi[9:])


def _compact(text: str) -> str:
    if not text.isascii():
        plain = unicodedata.normalize("NFKC", text)
        text = "".join(str(unicodedata.decimal(character, character)) for character in plain)
    return _SEPARATORS.sub("", text).upper()


def _cut(text: str) -> dict[str, str]:
    return {"text": text[:40]}
