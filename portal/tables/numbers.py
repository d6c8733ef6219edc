"""Read numbers with either decimal mark and any grouping."""

import re
from decimal import Decimal

from django.utils.translation import gettext as _

from portal.tables.conventions import Conventions, plain_characters
from portal.tables.errors import AmbiguousCellError, Question, quoted
from portal.tables.sheet import StoredNumber

MAX_DIGITS = 30
MARKS = {"point": ".", "comma": ","}
# Groups of two come before the last three in South Asia: 1,00,000.
SPELLINGS = {
    "point": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([, '’]\d{2,3})*[, '’]\d{3})(\.\d*)?"),
    "comma": re.compile(r"[+-]?(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d*)?"),
}
SCIENTIFIC = re.compile(r"[+-]?\d([.,]\d+)?[eE][+-]?[01]?\d")
CLOCK_LENGTH = re.compile(r"(?:(\d{1,4}):(?=[0-5]?\d:))?(\d{1,4}):([0-5]\d(?:[.,]\d{1,6})?)")
TWELVE_HOURS = re.compile(r"(1[0-2]|0?[1-9])(:\d\d:\d\d) ?([ap])\.?m\.?", re.IGNORECASE)


class WholeMinutes(Decimal):
    """A length spelled as 3:20:00, which is also what a spreadsheet makes of a typed 3:20."""

    def as_typed(self) -> Decimal:
        return self / 60

    def nearest_reading(self, expected_s: float) -> Decimal:
        """By ratio. The two readings are equally far from their geometric mean."""
        is_typed = float(self * self.as_typed()) > expected_s**2
        return self.as_typed() if is_typed else Decimal(self)


def _readings(text: str) -> dict[str, Decimal]:
    """The number under each convention that can spell it this way."""
    text = plain_characters(text)
    if text.startswith("(") and text.endswith(")"):  # an accountant's minus
        text = "-" + text[1:-1]
    if len(text) > MAX_DIGITS or not any(map(str.isdigit, text)):
        return {}
    if SCIENTIFIC.fullmatch(text):
        return dict.fromkeys(MARKS, Decimal(text.replace(",", ".")))
    return {
        name: Decimal(re.sub(rf"[^\d+\-{mark}]", "", text).replace(",", "."))
        for name, mark in MARKS.items()
        if SPELLINGS[name].fullmatch(text)
    }


def decimal_mark_clue(text: str) -> str | None:
    readings = {} if isinstance(text, StoredNumber) else _readings(text.strip("% "))
    return next(iter(readings)) if len(readings) == 1 else None


def parse_decimal(text: str, conventions: Conventions) -> Decimal:
    if text.isascii() and text.isdigit() and len(text) <= MAX_DIGITS:
        return Decimal(text)
    readings = _readings(text)
    if not readings:
        raise ValueError(_("%s is not a number") % quoted(text))
    if isinstance(text, StoredNumber):
        return readings["point"]
    if answer := conventions.options.decimal:
        if answer not in readings:
            causes = {
                "point": _("%s is not a number with a decimal point"),
                "comma": _("%s is not a number with a decimal comma"),
            }
            raise ValueError(causes[answer] % quoted(text))
        return readings[answer]
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    shown = conventions.shown_by(decimal_mark_clue)
    if len(shown) == 1:
        return readings[next(iter(shown))]
    # Where the comma is the decimal mark, spreadsheets separate cells with something else.
    if not shown and conventions.delimiter == "," and "." in text:
        return readings["point"]
    choices = tuple((name, f"{number.normalize():f}") for name, number in readings.items())
    question = _("%s can be read in two ways. Which is the decimal mark?") % quoted(text)
    raise AmbiguousCellError(Question("decimal", question, choices))


def parse_integer(text: str, conventions: Conventions) -> int:
    number = parse_decimal(text, conventions)
    if number != number.to_integral_value():
        raise ValueError(_("%s is not a whole number") % quoted(text))
    return int(number)


def parse_percent(text: str, conventions: Conventions) -> Decimal:
    """50 and 50% are both fifty percent. No percentage runs into thousands, so 33,333 is clear."""
    readings = _readings(plain_characters(text).strip("% "))
    if not readings:
        raise ValueError(_("%s is not a percentage") % quoted(text))
    return min(readings.values(), key=abs)


def parse_seconds(text: str, conventions: Conventions) -> Decimal:
    if ":" not in text:
        return parse_decimal(text, conventions)
    spelled = plain_characters(text)
    if shown := TWELVE_HOURS.fullmatch(spelled):  # a spreadsheet took it for a time of day
        spelled = f"{int(shown[1]) % 12 + 12 * (shown[3] in 'pP')}{shown[2]}"
    if not (clock := CLOCK_LENGTH.fullmatch(spelled)):
        raise ValueError(_("%s is not a length: write seconds, 3:20 or 0:03:20") % quoted(text))
    hours, minutes, seconds = clock.groups("0")
    length_s = 3600 * int(hours) + 60 * int(minutes) + Decimal(seconds.replace(",", "."))
    return WholeMinutes(length_s) if clock[1] and seconds == "00" else length_s


def doubt_of_length(seconds: Decimal | None, expected_s: float) -> str:
    """For a length that sets a price, and so is not guessed at: a cause to refuse it, if any."""
    if not isinstance(seconds, WholeMinutes) or seconds.nearest_reading(expected_s) == seconds:
        return ""
    cause = _(
        "a spreadsheet may have turned minutes into hours: "
        "write it in seconds, as %(typed)s or %(read)s"
    )
    return cause % {"typed": seconds.as_typed(), "read": seconds}
