"""The home page: the week's airplay of whatever the account belongs to."""

from datetime import timedelta
from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.dateformat import format as format_date

from monitoring.models import Play
from portal.accounts.access import signed_in_user
from portal.ui.charts import Point
from reports.airplay.clocks import latest_today
from reports.airplay.models import FirstPlay, Subscription
from reports.airplay.selection import Selection
from reports.airplay.summary import Summary
from reports.airplay.sums import sums_by_day

CHARTED_DAYS = 28
LATEST_PLAYS = 6
FIRST_PLAYS = 5


def overview(request: HttpRequest) -> HttpResponse:
    user, today = signed_in_user(request), latest_today()
    days = Selection(user, today - timedelta(days=6), today)
    week = Summary(days, brief=True)
    charted = days.over(today - timedelta(days=CHARTED_DAYS - 1), today)
    first_plays = FirstPlay.objects.visible_to(user).order_by("-start", "pk")
    context = {
        "summary": week,
        "by_day": _plays_by_day(charted),
        "latest_plays": _latest_plays(week),
        "first_plays": _in_full(first_plays.values("play")[:FIRST_PLAYS]),
        "has_songs": user.is_label or user.is_artist,
        "is_unasked": not Subscription.objects.filter(user=user).exists(),
    }
    return render(request, "reports/airplay/overview.html", context)


def on_air(request: HttpRequest) -> HttpResponse:
    return render(request, "reports/airplay/_now.html")


def _plays_by_day(selection: Selection) -> list[Point]:
    plays = {day: sums.plays for day, sums in sums_by_day(selection).items()}
    days = (selection.first_day + timedelta(days=offset) for offset in range(selection.days))
    return [Point(format_date(day, "j M"), plays.get(day, 0)) for day in days] if plays else []


def _latest_plays(week: Summary) -> QuerySet[Play]:
    counted, plays = week.selection.ever_counted, 0
    for day, sums in sorted(week.days.items(), reverse=True):
        if (plays := plays + sums.plays) >= LATEST_PLAYS:
            # The day before is still running at stations further west.
            recent = week.selection.over(day - timedelta(days=1), week.selection.last_day)
            counted = recent.as_last_counted()
            break
    return _in_full(counted.order_by("-start").values("play")[:LATEST_PLAYS])


def _in_full(ids: "QuerySet[Any, Any]") -> QuerySet[Play]:
    plays = Play.objects.filter(pk__in=ids).select_related("song", "channel__station")
    return plays.order_by("-start", "pk")
