"""A selection against as many days before it."""

from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from portal.ui import formats


class Change(NamedTuple):
    text: str = ""
    tone: str = ""


def change_in_plays(plays: int, before: int, days: int) -> Change:
    return _worded(plays - before, formats.number(abs(plays - before)), days)


def change_in_airtime(seconds: Decimal, before: Decimal, days: int) -> Change:
    difference = round(seconds - before)
    return _worded(difference, formats.airtime(abs(difference)), days)


def _worded(difference: int, amount: str, days: int) -> Change:
    before = ngettext("the day before", "the %(days)s days before", days)
    before = _("the week before") if days == 7 else before % {"days": formats.number(days)}
    if not difference:
        return Change(_("Same as %(before)s") % {"before": before})
    signed = ("+" if difference > 0 else "−") + amount
    text = _("%(change)s on %(before)s") % {"change": signed, "before": before}
    return Change(text, "good" if difference > 0 else "")
