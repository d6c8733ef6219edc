from django.db import transaction
from django.utils import timezone

from monitoring.airings.keeping import regroup_around
from monitoring.channels.locking import lock_channel
from monitoring.models import Play
from monitoring.plays.manual import refuse_double
from portal import audit
from portal.models import User

VERDICTS = (Play.Status.ACCEPTED, Play.Status.REJECTED)


@transaction.atomic
def judge_play(actor: User | None, play: Play, status: str, note: str = "") -> None:
    """Accepts or rejects a play's airing for good: only another verdict changes it.

    Raises Play.DoesNotExist if matching has joined the play to another in the meantime, and
    ValidationError for accepting a manual play of an airing that has another.
    """
    if status not in VERDICTS:
        raise ValueError(f"a verdict is accepted or rejected, not {status!r}")
    lock_channel(play.channel_id)
    play.refresh_from_db()
    if play.origin == Play.Origin.MANUAL and status == Play.Status.ACCEPTED:
        refuse_double(play)
    record_verdict(actor, play, status, note, play.airing_plays)
    regroup_around(play)
    play.refresh_from_db()


def record_verdict(
    actor: User | None, play: Play, status: str, note: str, plays: list[Play]
) -> None:
    """Each of `plays` gets the verdict as its own, and so keeps it if the others go."""
    audit.record(actor, "play.judge", play, was=play.status, status=str(status), note=note)
    verdict = {"verdict_at": timezone.now(), "verdict_by": actor, "verdict_note": note}
    for each in plays:
        each.change(status=status, status_alone=None, **verdict)


@transaction.atomic
def mark_background(actor: User | None, play: Play, background: bool) -> None:
    """Says for good whether a play's airing lay under a voice.

    Raises Play.DoesNotExist if matching has joined the play to another in the meantime.
    """
    lock_channel(play.channel_id)
    play.refresh_from_db()
    audit.record(actor, "play.mark", play, was=play.background, background=background)
    for each in play.airing_plays:
        each.change(background=background, background_alone=None, background_marked=True)
    regroup_around(play)
    play.refresh_from_db()
