from django.db import transaction
from django.utils import timezone

from monitoring.channels.locking import lock_channel
from monitoring.models import Play
from monitoring.plays.manual import refuse_double
from portal import audit
from portal.models import User

VERDICTS = (Play.Status.ACCEPTED, Play.Status.REJECTED)


@transaction.atomic
def judge_play(actor: User | None, play: Play, status: str, note: str = "") -> None:
    """Accepts or rejects a play for good: only another verdict changes it.

    Raises Play.DoesNotExist if matching has joined the play to another in the meantime, and
    ValidationError for accepting a manual play of an airing that has another.
    """
    if status not in VERDICTS:
        raise ValueError(f"a verdict is accepted or rejected, not {status!r}")
    lock_channel(play.channel_id)
    play.refresh_from_db()
    if play.origin == Play.Origin.MANUAL and status == Play.Status.ACCEPTED:
        refuse_double(play)
    audit.record(actor, "play.judge", play, was=play.status, status=str(status), note=note)
    play.status, play.verdict_note = status, note
    play.verdict_at, play.verdict_by = timezone.now(), actor
    play.save(update_fields=["status", "verdict_note", "verdict_at", "verdict_by"])


@transaction.atomic
def mark_background(actor: User | None, play: Play, background: bool) -> None:
    """Says for good whether a play lay under a voice, on each of its station's channels.

    Raises Play.DoesNotExist if matching has joined the play to another in the meantime.
    """
    channels = list(play.channel.station.channels.order_by("pk").values_list("pk", flat=True))
    for channel_id in channels:
        lock_channel(channel_id)
    play.refresh_from_db()
    audit.record(actor, "play.mark", play, was=play.background, background=background)
    # Any one of an airing's copies may be the one that is charged.
    copies = Play.objects.filter(
        song=play.song_id, channel__in=channels, start__lt=play.end, end__gt=play.start
    ).exclude(channel=play.channel_id, origin=play.origin)
    for each in (play, *copies):
        each.background, each.background_marked = background, True
        each.save(update_fields=["background", "background_marked"])
