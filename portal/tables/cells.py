"""Cell types. Any function from text to a value will do; ValueError gives the cause of refusal."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping

from django.utils.translation import gettext as _

from portal.tables import dates, numbers
from portal.tables.conventions import ConventionalCell, plain_characters
from portal.tables.errors import quoted

MYANMAR = re.compile("[\u1000-\u109f]")


def text(value: str) -> str:
    # Zawgyi gives Myanmar code points other meanings, so normalising would corrupt it.
    if value.isascii() or MYANMAR.search(value):
        return str(value)
    return unicodedata.normalize("NFC", value)


def folded(word: str) -> str:
    """A header or keyword without its case, spacing and punctuation."""
    word = plain_characters(word).casefold()
    return "".join(char for char in word if unicodedata.category(char)[0] in "LMN") or word.strip()


def choice(spellings: Mapping[str, Iterable[str]]) -> Callable[[str], str]:
    """One of the mapping's keys, written as itself or as one of its synonyms."""
    values = {folded(word): value for value, words in spellings.items() for word in (value, *words)}

    def parse(value: str) -> str:
        if (chosen := values.get(value) or values.get(folded(value))) is None:
            cause = _("%(cell)s is not one of: %(choices)s")
            raise ValueError(cause % {"cell": quoted(value), "choices": ", ".join(spellings)})
        return chosen

    return parse


_yes_or_no = choice({"yes": ["y", "true", "1", "x"], "no": ["n", "false", "0"]})


def boolean(value: str) -> bool:
    return _yes_or_no(value) == "yes"


decimal = ConventionalCell(numbers.parse_decimal, numbers.decimal_mark_clue)
integer = ConventionalCell(numbers.parse_integer, numbers.decimal_mark_clue)
percent = ConventionalCell(numbers.parse_percent, numbers.decimal_mark_clue)
seconds = ConventionalCell(numbers.parse_seconds, numbers.decimal_mark_clue)
day = ConventionalCell(dates.parse_day, dates.date_order_clue)
moment = ConventionalCell(dates.parse_moment, dates.date_order_clue)
clock = dates.parse_clock
