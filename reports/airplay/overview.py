"""The home page: the week's airplay of whatever the account belongs to."""

from dataclasses import replace
from datetime import timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.models import Play
from portal.access import signed_in_user
from reports.airplay import log
from reports.airplay.airings import is_copy
from reports.airplay.clocks import latest_today
from reports.airplay.selection import Selection
from reports.airplay.summary import Summary

WEEK = timedelta(days=7)
LATEST_PLAYS = 8


def overview(request: HttpRequest) -> HttpResponse:
    user, today = signed_in_user(request), latest_today()
    days = Selection(user, today - timedelta(days=6), today)
    week = Summary(days)
    # Today is not over, so the week before is cut at the same hour.
    week_before = replace(days, first_day=days.first_day - WEEK, last_day=today - WEEK)
    plays_before = week_before.counted().filter(start__lte=timezone.now() - WEEK).count()
    change = week.totals["plays"] - plays_before
    plays = Play.objects.visible_to(user).accepted().filter(~is_copy())
    context = {
        "summary": week,
        "change": _("%(change)+d on the week before") % {"change": change} if plays_before else "",
        "change_tone": "good" if change > 0 else "",
        "four_weeks": Summary(replace(days, first_day=today - timedelta(days=27))),
        "latest_plays": log.with_details(plays).order_by("-start")[:LATEST_PLAYS],
    }
    return render(request, "reports/airplay/overview.html", context)
