"""What a person must confirm before a claim is made or granted."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from monitoring.airings.finding import airing_named
from monitoring.models import Play
from monitoring.plays.odd_entries import doubts_about, doubts_about_length
from monitoring.plays.verdicts import verdicts_on
from portal.models import User
from portal.ui import formats
from reports.claims.models import Claim


def doubts_about_claiming(user: User, claimed: Play, known: Play | None) -> list[str]:
    if known is None:
        return doubts_about(claimed)
    return [*(doubt.text for doubt in doubts_about_length(claimed)), *_objections(user, known)]


def doubts_about_counting(user: User, wanted: Play) -> list[str]:
    known = airing_named(wanted.channel.station_id, wanted.song_id, wanted.start, wanted.end)
    if known is None:
        return doubts_about(wanted)
    if known.status == Play.Status.ACCEPTED:
        text = _("This play is counted already, at %s. Granting adds no other.")
        return [text % formats.clock(known.local_start)]
    return [*doubts_about_overturning(known, Play.Status.ACCEPTED), *_objections(user, known)]


def doubts_about_overturning(play: Play, status: str) -> list[str]:
    verdicts = verdicts_on(play)
    if verdicts and verdicts[0].status != status:
        return [_("Granting overturns a verdict. %s.") % verdicts[0]]
    return []


def _objections(user: User, play: Play) -> Iterator[str]:
    for claim in Claim.objects.granted_objections(user, play):
        facts = {"kind": claim.get_kind_display(), "reason": claim.reason}
        yield _("A claim against this play was granted. %(kind)s: “%(reason)s”") % facts
