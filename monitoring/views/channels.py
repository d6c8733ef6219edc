from datetime import date, timedelta

from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from monitoring.air.coverage import channel_coverage
from monitoring.channels.sources import show_source
from monitoring.health.channels import Overview, overviews
from monitoring.models import Channel, PassedOver, Play
from monitoring.plays.timeline import day_timeline
from monitoring.times import YEARS, from_unix
from portal.accounts.access import signed_in_user
from portal.ui import formats
from portal.ui.listing import Column, Empty, Listing, search_in

LATEST_ALERTS = 5
PASSED_OVER_SHOWN = 10


def channel_list(request: HttpRequest) -> HttpResponseBase:
    user = signed_in_user(request)
    channels = Channel.objects.visible_to(user).select_related("station")
    empty = Empty(_("No channels"), _("A channel is one source of a station's signal."))
    if user.is_operator:
        empty = empty._replace(action=_("Add a channel"), url=reverse("monitoring:channel_add"))
    health = {overview.channel: overview for overview in overviews(channels)}

    def health_of(channel: Channel) -> Overview:
        return health.get(channel) or overviews([channel])[0]  # added a moment ago

    return Listing(
        request,
        "channels",
        channels,
        columns=[
            Column("channel", _("Channel"), "name", sort="key", link=True),
            Column("station", _("Station"), "station.name", sort="station__key", wide_only=True),
            Column(
                "state",
                _("State"),
                lambda channel: health_of(channel).status,
                template="monitoring/_state.html",
            ),
            Column(
                "playing",
                _("Now playing"),
                lambda channel: (play := health_of(channel).playing) and play.song,
                link=lambda c: play.get_absolute_url() if (play := health_of(c).playing) else None,
            ),
            Column(
                "last_audio",
                _("Last audio"),
                "local_last_audio_at",
                sort="last_audio_at",
                wide_only=True,
            ),
            Column(
                "level_db",
                _("Level (dB)"),
                lambda channel: health_of(channel).level_db,
                format=formats.number,
                numeric=True,
                wide_only=True,
            ),
            Column(
                "backlog_seconds",
                _("Backlog"),
                lambda channel: health_of(channel).backlog_s,
                format=formats.airtime,
                numeric=True,
                wide_only=True,
            ),
            Column("reconnects", _("Reconnects"), sort="reconnects", numeric=True, wide_only=True),
        ],
        empty=empty,
        sort="channel",
        search=search_in("name", "station__name"),
    ).respond("monitoring/channels.html", {"title": _("Channels")})


def channel_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = signed_in_user(request)
    channel = get_object_or_404(Channel.objects.visible_to(user).select_related("station"), pk=pk)
    today = timezone.now().astimezone(channel.zone).date()
    day = _asked_day(request) or _latest_day(channel, today)
    timeline = day_timeline(channel, day, with_faults=user.is_operator)
    passed_over = PassedOver.objects.filter(job__channel=channel).order_by("is_dismissed", "-start")
    context = {
        "passed_over": passed_over[:PASSED_OVER_SHOWN] if user.is_operator else (),
        "passed_over_count": passed_over.count,
        "channel": channel,
        "overview": overviews([channel])[0],
        "source": show_source(channel.source) if user.is_operator else "",
        "alerts": channel.alerts.all()[:LATEST_ALERTS] if user.is_operator else (),
        "day": day,
        "previous_day": day - timedelta(days=1),
        "next_day": day + timedelta(days=1),
        "is_today": day == today,
        "timeline": timeline,
        "coverage": channel_coverage(channel, timeline.start, timeline.known_until),
        "accepted": sum(
            play.status == Play.Status.ACCEPTED and timeline.start <= play.start < timeline.end
            for play in timeline.plays
        ),
    }
    return render(request, "monitoring/channel.html", context)


def _asked_day(request: HttpRequest) -> date | None:
    if not request.GET.get("day"):
        return None
    try:
        day = date.fromisoformat(request.GET["day"])
    except ValueError:
        raise Http404 from None
    if day.year not in YEARS:
        raise Http404
    return day


def _latest_day(channel: Channel, today: date) -> date:
    """A channel of recordings opens on its last day of air, not on an empty today."""
    span = None if channel.source else channel.spans.order_by("-end_s").first()
    return from_unix(span.end_s - 1).astimezone(channel.zone).date() if span else today
