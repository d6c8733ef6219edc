from typing import Any

from django import template

from monitoring.health import overviews
from monitoring.models import Alert, Channel, Play
from monitoring.plays.on_air import now_playing
from portal.models import User

register = template.Library()


@register.inclusion_tag("monitoring/_attention.html")
def monitoring_attention(user: User) -> dict[str, Any]:
    """For the home page: what is wrong, and what is on the air."""
    channels = Channel.objects.visible_to(user).live().select_related("station")
    on_air = now_playing(Play.objects.visible_to(user)).select_related("song", "channel__station")
    context: dict[str, Any] = {"on_air": on_air.order_by("channel__name")}
    alerts = list(Alert.objects.filter(closed_at=None)) if user.is_operator else []
    alerted = {alert.channel_id for alert in alerts}
    context["alerts"] = alerts
    context["troubled"] = [
        overview
        for overview in overviews(channels)
        if overview.status.tone == "bad" and overview.channel.pk not in alerted
    ]
    if user.is_operator:
        context["in_review"] = Play.objects.filter(status=Play.Status.REVIEW).count()
    return context
