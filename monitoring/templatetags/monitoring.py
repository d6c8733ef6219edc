from typing import Any

from django import template

from monitoring.health.channels import overviews
from monitoring.models import Alert, CaptureJob, Channel, Play
from monitoring.plays.on_air import now_playing
from monitoring.proof import air
from portal.models import User

register = template.Library()

TONES = ("bad", "warn", "info", "good", "")  # the channels that need a hand come first


@register.inclusion_tag("monitoring/_attention.html")
def monitoring_attention(user: User) -> dict[str, Any]:
    """For the home page: what is wrong, and what is on the air."""
    context: dict[str, Any] = {}
    if (user.is_label or user.is_artist) and not user.is_operator:
        on_air = now_playing(Play.objects.visible_to(user))
        if user.is_station:  # whose channels have tiles
            on_air = on_air.exclude(channel__in=Channel.objects.visible_to(user))
        # Not `airings()`: a channel that runs late is still on the air when the lead has ended.
        plays = on_air.select_related("song", "channel__station").order_by("-start")
        context["on_air"] = list({play.airing_id: play for play in plays}.values())
    if user.is_operator or user.is_station:
        channels = overviews(Channel.objects.visible_to(user).select_related("station"))
        context["channels"] = sorted(channels, key=lambda each: TONES.index(each.status.tone))
        context["listening"] = sum(each.status.tone == "good" for each in channels)
        context["live"] = sum(bool(each.status.tone) for each in channels)
    if user.is_operator:
        context["alerts"] = Alert.objects.filter(closed_at=None).select_related("channel")
        context["in_review"] = Play.objects.in_review().count()
    return context


@register.simple_tag
def clip_margin_s() -> str:
    """How long before its play a clip begins, as a script reads numbers."""
    return f"{air.MARGIN.total_seconds():g}"


@register.inclusion_tag("monitoring/_repeated_file.html")
def repeated_file_notice(play: Play) -> dict[str, Any]:
    """Why a play waits in review, if that is because of its recording."""
    if play.status != Play.Status.REVIEW:
        return {}
    repeated = CaptureJob.objects.filter(same_file_as__isnull=False, is_confirmed=False)
    around = repeated.filter(channel=play.channel_id, start__lt=play.end, end__gt=play.start)
    return {"job": around.first()}
