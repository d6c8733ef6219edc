from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _

from monitoring.airings.keeping import regroup_around
from monitoring.channels.locking import lock_channel
from monitoring.models import Play, ShelvedDecision
from monitoring.plays.manual import refuse_double
from monitoring.plays.update import matched_status
from portal import audit
from portal.models import User

VERDICTS = (Play.Status.ACCEPTED, Play.Status.REJECTED)
NO_VERDICT = "none"  # the version of an airing that nobody has judged
History = list[dict[str, Any]]  # of standings, the oldest first


class StaleVerdictError(ValidationError):
    """The airing's verdict is not the one that the person saw."""


@dataclass(frozen=True)
class Standing:
    """A play's own status, with the verdict that gave it, if one did. These are its columns."""

    status: str
    verdict_at: datetime | None = None
    verdict_by_id: int | None = None
    verdict_note: str = ""

    @classmethod
    def of(cls, play: Play) -> Self:
        return cls(play.own_status, play.verdict_at, play.verdict_by_id, play.verdict_note)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        at = stored["verdict_at"]
        columns: dict[str, Any] = stored | {"verdict_at": at and datetime.fromisoformat(at)}
        return cls(**columns)

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"verdict_at": self.verdict_at and self.verdict_at.isoformat()}

    def __str__(self) -> str:
        """For operators, as it has the note."""
        assert self.verdict_at
        text = _("%(status)s by %(who)s on %(day)s") % {
            "status": Play.Status(self.status).label,
            "who": User.objects.filter(pk__in=[self.verdict_by_id]).first() or _("an operator"),
            "day": format_date(timezone.localtime(self.verdict_at), "j F Y"),
        }
        return f"{text}: “{self.verdict_note}”" if self.verdict_note else text


def verdicts_on(play: Play) -> list[Standing]:
    """The airing's verdict, and then those that it replaced."""
    judged = play.last_judged
    if judged is None:
        return []
    earlier = map(Standing.from_json, reversed(judged.before_verdicts or []))
    return [Standing.of(judged), *(each for each in earlier if each.verdict_at)]


def verdict_version(play: Play) -> str:
    """Differs whenever the airing's verdict does."""
    judged = play.last_judged
    return f"{judged.verdict_at.timestamp():.6f}" if judged and judged.verdict_at else NO_VERDICT


@transaction.atomic
def judge_play(
    actor: User | None, play: Play, status: str, note: str = "", verdict_version: str = ""
) -> None:
    """Accepts or rejects a play's airing. Matching never changes that.

    Raises Play.DoesNotExist if matching has joined the play to another in the meantime,
    StaleVerdictError if a `verdict_version` is given and is not the airing's, and ValidationError
    for accepting a manual play of an airing that has another.
    """
    if status not in VERDICTS:
        raise ValueError(f"a verdict is accepted or rejected, not {status!r}")
    _lock_as_seen(play, verdict_version)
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
    verdict = Standing(status, timezone.now(), actor.pk if actor else None, note)
    for each in plays:
        before = [*(each.before_verdicts or []), Standing.of(each).as_json()]
        each.change(**asdict(verdict), status_alone=None, before_verdicts=before)


@transaction.atomic
def undo_verdict(actor: User | None, play: Play, verdict_version: str = "") -> None:
    """Puts the airing's plays back as they were before its last verdict. Raises as `judge_play`.

    The opposite verdict would not: it makes a doubtful play, or a longer copy, count for good.
    """
    _lock_as_seen(play, verdict_version)
    judged = play.last_judged
    if judged is None:
        raise ValidationError(_("This play has no verdict to undo."))
    audit.record(actor, "play.undo_verdict", play, was=judged.status, note=judged.verdict_note)
    given_at = judged.verdict_at
    bearers = [each for each in play.airing_plays if each.verdict_at == given_at]
    for each in bearers:
        former, earlier = _before_last(each.before_verdicts)
        if each.origin == Play.Origin.HEARD and not former.verdict_at:
            former = Standing(matched_status(each) or former.status)
        if each.origin == Play.Origin.MANUAL and former.status != Play.Status.REJECTED:
            refuse_double(each)
        each.change(**asdict(former), status_alone=None, before_verdicts=earlier)
    # Or it would come back with a recording that has been taken out since.
    for shelved in ShelvedDecision.objects.filter(verdict_at=given_at):
        former, earlier = _before_last(shelved.before_verdicts)
        stored = ShelvedDecision.objects.filter(pk=shelved.pk)
        stored.update(**asdict(former), before_verdicts=earlier)
    regroup_around(play)
    play.refresh_from_db()


def _before_last(history: History | None) -> tuple[Standing, History | None]:
    """And the history before that. Release 0.1.0 did not keep what a verdict replaced."""
    if not history:
        return Standing(Play.Status.REVIEW), None
    return Standing.from_json(history[-1]), history[:-1] or None


def _lock_as_seen(play: Play, seen_version: str) -> None:
    lock_channel(play.channel_id)
    play.refresh_from_db()
    if seen_version and seen_version != verdict_version(play):
        verdicts = verdicts_on(play)
        news = verdicts[0] if verdicts else _("It has been undone")
        text = _("Nothing was saved, because the verdict has changed since you saw it. %s.")
        raise StaleVerdictError(text % news)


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
