"""The week's airplay, sent once the week has ended at every station."""

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from catalog.models import Song
from reports.airplay.chart import chart_of, week_of
from reports.airplay.clocks import last_whole_week
from reports.airplay.counting.recounting import recount
from reports.airplay.emails.sending import send, serve_each
from reports.airplay.models import Subscription
from reports.airplay.summary import Summary

PLACES = 10


def send_digests() -> None:
    monday = last_whole_week()

    def digest(subscription: Subscription) -> None:
        recount()
        week = week_of(subscription.user, monday)
        summary = Summary(week)
        if summary.totals["plays"] or summary.before["plays"]:
            entries = chart_of(week, PLACES)
            songs = Song.objects.in_bulk([entry.song_id for entry in entries])
            chart = [(entry, songs[entry.song_id]) for entry in entries]
            subject = _("Your week on air, to %s") % format_date(week.last_day, "j F")
            send(subscription, subject, "digest.txt", {"summary": summary, "chart": chart})
        Subscription.objects.filter(pk=subscription.pk).update(digested_week=monday)

    serve_each(Subscription.objects.filter(weekly_digest=True, digested_week__lt=monday), digest)
