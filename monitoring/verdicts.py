from django.db import transaction
from django.utils import timezone

from monitoring.channels import lock_channel
from monitoring.models import Play
from portal import audit
from portal.models import User

VERDICTS = (Play.Status.ACCEPTED, Play.Status.REJECTED)


@transaction.atomic
def judge_play(actor: User | None, play: Play, status: str, note: str = "") -> None:
    """Accepts or rejects a play for good: only another verdict changes it.

    Raises Play.DoesNotExist if matching has joined the play to another in the meantime.
    """
    if status not in VERDICTS:
        raise ValueError(f"a verdict is accepted or rejected, not {status!r}")
    lock_channel(play.channel_id)
    play.refresh_from_db()
    audit.record(actor, "play.judge", play, was=play.status, status=str(status), note=note)
    play.status, play.verdict_note = status, note
    play.verdict_at, play.verdict_by = timezone.now(), actor
    play.save(update_fields=["status", "verdict_note", "verdict_at", "verdict_by"])
