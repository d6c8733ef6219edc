"""Read dates and times as spreadsheets and playout systems spell them."""

import re
from datetime import date, datetime, time, timedelta

from django.utils.translation import gettext as _

from portal.tables.conventions import Conventions, plain_characters
from portal.tables.errors import AmbiguousCellError, Question, quoted
from portal.tables.sheet import StoredNumber

YEARS = range(1900, 2200)
CENTURY_PIVOT = 69  # as in POSIX: 68 is 2068, 69 is 1969
SERIAL_EPOCH = datetime(1899, 12, 30)
SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119; a smaller number is more likely a year
MONTH_NAMES = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
MONTHS = {
    name[:length]: number for number, name in enumerate(MONTH_NAMES, 1) for length in (3, 4, 9)
}
ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d[\d:.]*(?:Z|[+-]\d\d:\d\d)?)?", re.ASCII)
CLOCK = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:(?P<utc>z|utc|gmt)?(?P<offset>[+-]\d\d(?::?\d\d)?)?)$"
)
FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|t$)|\b(?:of|at)\b"
)
COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
MAX_CHARACTERS = 60


def _split(text: str) -> tuple[list[str], re.Match[str] | None]:
    """Return the words and numbers of the date, and the time of day."""
    text = " ".join(plain_characters(text).lower().split())
    if len(text) > MAX_CHARACTERS:
        return [], None
    clock = CLOCK.search(text)
    day_text = FILLER.sub(" ", text[: clock.start()] if clock else text).strip()
    if compact := COMPACT.fullmatch(day_text):
        return list(compact.groups()), clock
    return re.findall(r"[0-9]+|[^\d\s,./-]+", day_text), clock


def _readings(parts: list[str]) -> dict[str, date]:
    """The date under each order that makes one of these parts."""
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if len(first) == 4 and first.isdigit():
        orders = {"ymd": (first, second, third)}
    elif first in MONTHS:
        orders = {"named": (third, first, second)}
    elif second in MONTHS:
        orders = {"named": (third, second, first)}
    else:
        orders = {"dmy": (third, second, first), "mdy": (third, first, second)}
    readings = {}
    for order, (year, month, day) in orders.items():
        try:
            century = 0 if len(year) != 2 else 2000 if int(year) < CENTURY_PIVOT else 1900
            reading = date(century + int(year), MONTHS.get(month) or int(month), int(day))
        except (ValueError, OverflowError):
            continue
        if reading.year in YEARS:
            readings[order] = reading
    return readings


def date_order_clue(text: str) -> str | None:
    orders = list(_readings(_split(text)[0]))
    return orders[0] if orders in (["dmy"], ["mdy"]) else None


def _date(text: str, parts: list[str], conventions: Conventions) -> date:
    readings = _readings(parts)
    if not readings:
        raise ValueError(_("%s is not a date: write it as 2026-01-31") % quoted(text))
    answer = conventions.options.date_order
    if answer and readings.keys() & {"dmy", "mdy"}:
        if answer not in readings:
            cause = _("%(cell)s is not a date in the order %(order)s")
            raise ValueError(cause % {"cell": quoted(text), "order": answer})
        return readings[answer]
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    shown = conventions.shown_by(date_order_clue)
    if len(shown) == 1:
        return readings[next(iter(shown))]
    choices = tuple((order, f"{day.day} {day:%B %Y}") for order, day in readings.items())
    question = _("%s can be read in two ways. Does the day or the month come first?")
    raise AmbiguousCellError(Question("date_order", question % quoted(text), choices))


def _time(text: str, clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    zone = clock["offset"] or ("Z" if clock["utc"] else "")
    try:
        return time.fromisoformat(f"{hour:02}:{clock['minute']}:{clock['second'] or '00'}{zone}")
    except ValueError:
        raise ValueError(_("%s has no valid time of day") % quoted(text)) from None


def _date_and_time(text: str, conventions: Conventions) -> tuple[datetime, bool]:
    """Also tell whether the cell gave a time of day."""
    if ISO.fullmatch(text) and int(text[:4]) in YEARS:
        try:
            return datetime.fromisoformat(text), ":" in text
        except ValueError:
            raise ValueError(_("%s is not a real date or time") % quoted(text)) from None
    is_serial = isinstance(text, StoredNumber) and "%" not in text
    if is_serial and SERIAL_DAYS[0] < float(text) < SERIAL_DAYS[1]:
        return SERIAL_EPOCH + timedelta(seconds=round(float(text) * 86400)), "." in text
    parts, clock = _split(text)
    day = _date(text, parts, conventions)
    return datetime.combine(day, _time(text, clock) if clock else time()), bool(clock)


def parse_day(text: str, conventions: Conventions) -> date:
    moment, _has_time = _date_and_time(text, conventions)
    if moment.time() != time():
        raise ValueError(_("%s has a time of day: give the date alone") % quoted(text))
    return moment.date()


def parse_moment(text: str, conventions: Conventions) -> datetime:
    moment, has_time = _date_and_time(text, conventions)
    if not has_time:
        raise ValueError(_("%s has no time of day: write it as 2026-01-31 14:05") % quoted(text))
    return moment


def parse_clock(text: str) -> time:
    parts, clock = _split(text)
    if parts or not clock:
        raise ValueError(_("%s is not a time of day: write it as 14:05 or 2:05pm") % quoted(text))
    return _time(text, clock)
