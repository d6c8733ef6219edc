"""The share of local music within a quota's hours, and how much of that air is unidentified."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

from django.utils import timezone

from monitoring.models import AirSpan, Channel
from reports.compliance.hours import DAY
from reports.compliance.models import Quota
from reports.compliance.sections.aired import MUSIC, Aired, read_aired
from reports.compliance.sections.scope import Scope
from reports.compliance.stretches import Stretches

LOCAL, OTHER, UNKNOWN = "local", "other", "unknown"


@dataclass(frozen=True)
class Part:
    seconds: float
    plays: int


@dataclass(frozen=True)
class QuotaResult:
    """For one channel: two that carry the same programme would otherwise count it twice."""

    quota: Quota
    channel: Channel
    local: Part
    other: Part
    unknown: Part  # registered without the country or language that the quota asks about
    unidentified_s: float
    monitored_share: float

    def _amount(self, part: Part) -> Decimal:
        return Decimal(part.seconds if self.quota.basis == Quota.Basis.TIME else part.plays)

    @property
    def share(self) -> Decimal | None:
        """Of the identified music."""
        total = sum(map(self._amount, (self.local, self.other, self.unknown)))
        return self._amount(self.local) / total if total else None

    @property
    def is_met(self) -> bool:
        return self.share is not None and self.share >= self.quota.least_share

    @property
    def is_short(self) -> bool:
        return self.share is not None and not self.is_met

    @property
    def bounds(self) -> tuple[float, float] | None:
        """By time, if all unidentified air were music: none of what is unknown local, and all."""
        open_s = self.unidentified_s + self.unknown.seconds
        total_s = self.local.seconds + self.other.seconds + open_s
        if not open_s:
            return None
        return self.local.seconds / total_s, (self.local.seconds + open_s) / total_s


def measure_quotas(scope: Scope) -> list[QuotaResult]:
    quotas = list(scope.station.quotas.all())
    if not quotas:
        return []
    plays = defaultdict(list)
    for play in read_aired(scope.plays()):
        plays[play.channel_id].append(play)
    spans = defaultdict(list)
    start_s, end_s = scope.start.timestamp(), scope.end.timestamp()
    stored = AirSpan.objects.filter(
        channel__in=scope.channel_ids, end_s__gt=start_s, start_s__lt=end_s
    )
    for span in stored.values_list("channel", "start_s", "end_s", "silent", named=True):
        spans[span.channel].append(span)

    passed = Stretches([(start_s, min(end_s, timezone.now().timestamp()))])
    results = []
    for channel in [c for c in scope.channels if plays[c.pk] or spans[c.pk]] or scope.channels[:1]:
        monitored = Stretches((span.start_s, span.end_s) for span in spans[channel.pk])
        sound = Stretches((s.start_s, s.end_s) for s in spans[channel.pk] if not s.silent)
        identified = Stretches((play.start_s, play.end_s) for play in plays[channel.pk])
        music = [play for play in _longest_of_each_airing(plays[channel.pk]) if play.kind == MUSIC]
        for quota in quotas:
            days = (scope.first_day - DAY, scope.last_day, scope.station.zone)
            hours = quota.hours.on_days(*days) & passed
            heard = sound & hours
            local, other, unknown = _parts(quota, music, hours)
            results.append(
                QuotaResult(
                    quota,
                    channel,
                    local,
                    other,
                    unknown,
                    unidentified_s=heard.total_s - identified.seconds_shared(heard),
                    monitored_share=monitored.seconds_shared(hours) / (hours.total_s or 1),
                )
            )
    return results


def _longest_of_each_airing(plays: list[Aired]) -> list[Aired]:
    """A quota is measured on each channel, where an airing's lead may not be."""
    shortest_first = sorted(plays, key=lambda play: play.end_s - play.start_s)
    return list({play.copy_of_id or play.id: play for play in shortest_first}.values())


def _parts(quota: Quota, music: list[Aired], hours: Stretches) -> Iterator[Part]:
    """Time is cut at the edges of the hours. A play is counted where it starts."""
    classify = cache(partial(_classify, quota))
    times = defaultdict(list)
    for play in music:
        times[classify(play.country, play.language)].append((play.start_s, play.end_s))
    for origin in (LOCAL, OTHER, UNKNOWN):
        count = hours.count_of(start_s for start_s, _ in times[origin])
        yield Part(Stretches(times[origin]).seconds_shared(hours), count)


def _classify(quota: Quota, country: str, language: str) -> str:
    if country in quota.countries or language in quota.languages:
        return LOCAL
    is_known = (country or not quota.countries) and (language or not quota.languages)
    return OTHER if is_known else UNKNOWN
