"""Log against air, summed up."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

from django.db.models import Count, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from monitoring.air.stretches import Stretches
from reports.compliance.comparing.clock import JITTER_S
from reports.compliance.comparing.outcomes import Kind
from reports.compliance.findings import current_findings
from reports.compliance.models import Finding, Log
from reports.compliance.sections.scope import Scope

MEANINGS = {
    Kind.MATCHED: gettext_lazy("Logged, and heard"),
    Kind.UNREPORTED: gettext_lazy("Heard, but not in the log"),
    Kind.NOT_HEARD: gettext_lazy("Logged, but absent from monitored air"),
    Kind.NOT_MONITORED: gettext_lazy("Logged, and could not be checked"),
    Kind.UNREGISTERED: gettext_lazy("Logged, and not in the catalogue"),
}


class Tally(NamedTuple):
    kind: Kind
    meaning: str
    total: int


class LogAgainstAir:
    def __init__(self, scope: Scope) -> None:
        self.scope = scope

    @cached_property
    def findings(self) -> QuerySet[Finding]:
        return current_findings(self.scope.channel_ids, self.scope.start, self.scope.end)

    @cached_property
    def logs(self) -> list[Log]:
        scope = self.scope
        logs = Log.objects.filter(channel__in=scope.channel_ids)
        return list(logs.filter(end__gt=scope.start, start__lt=scope.end).order_by("start"))

    @cached_property
    def _counts_by_offset(self) -> list[tuple[str, int | None, int]]:
        return list(self.findings.values_list("kind", "clock_offset_s").annotate(Count("pk")))

    @cached_property
    def counts(self) -> dict[str, int]:
        counts = dict.fromkeys(Kind.values, 0)
        for kind, _offset_s, count in self._counts_by_offset:
            counts[kind] += count
        return counts

    @property
    def tallies(self) -> list[Tally]:
        return [Tally(kind, str(MEANINGS[kind]), self.counts[kind]) for kind in Kind]

    @property
    def agreement(self) -> float | None:
        """The share that matched, of all that could be checked."""
        matched = self.counts[Kind.MATCHED]
        checked = matched + self.counts[Kind.UNREPORTED] + self.counts[Kind.NOT_HEARD]
        return matched / checked if checked else None

    @property
    def has_sample_data(self) -> bool:
        return any(log.is_sample for log in self.logs)

    @property
    def clock(self) -> str:
        """How the log's clock stood, in words."""
        offsets = Counter[int]()
        for kind, offset_s, count in self._counts_by_offset:
            if kind == Kind.MATCHED and offset_s is not None:
                offsets[offset_s] += count
        if not offsets:
            return ""
        lowest_s, highest_s = min(offsets), max(offsets)
        if highest_s - lowest_s > 4 * JITTER_S:
            text = _("The log's clock varied from %(low)s to %(high)s. That is allowed for.")
            return text % {"low": _ahead(lowest_s), "high": _ahead(highest_s)}
        usual_s = sorted(offsets.elements())[offsets.total() // 2]
        if abs(usual_s) <= JITTER_S:
            return _("The log's clock was right.")
        return _("The log's clock was %s. That is allowed for.") % _ahead(usual_s)

    @cached_property
    def plays_without_a_log(self) -> int:
        """Music on days for which no log was loaded. One channel's log speaks for the station."""
        logged = Stretches((log.start.timestamp(), log.end.timestamp()) for log in self.logs)
        return len(self.scope.music_outside(logged))


def _ahead(offset_s: int) -> str:
    text = _("%s ahead") if offset_s >= 0 else _("%s behind")
    minutes, seconds = divmod(abs(offset_s), 60)
    parts = [_("%d min") % minutes] if minutes else []
    return text % " ".join([*parts, _("%d s") % seconds] if seconds or not minutes else parts)
