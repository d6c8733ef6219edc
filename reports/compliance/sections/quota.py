"""The share of local music within a quota's hours, and how much of that air is unidentified."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial

from monitoring.air.coverage import air_of_channels, seconds_passed
from monitoring.air.stretches import Stretches
from reports.compliance.hours import DAY
from reports.compliance.models import Quota
from reports.compliance.sections.aired import MUSIC, Aired, read_aired
from reports.compliance.sections.scope import Scope

LOCAL, OTHER, UNKNOWN = "local", "other", "unknown"


@dataclass(frozen=True)
class Part:
    seconds: float
    plays: int


@dataclass(frozen=True)
class QuotaResult:
    quota: Quota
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
    plays = read_aired(scope.plays())
    music = [play for play in plays if play.kind == MUSIC and play.copy_of_id is None]
    identified = Stretches((play.start_s, play.end_s) for play in plays)
    passed_s = seconds_passed(scope.start, scope.end)
    air = air_of_channels(scope.channel_ids, *passed_s)
    results = []
    for quota in quotas:
        days = (scope.first_day - DAY, scope.last_day, scope.station.zone)
        hours = quota.hours.on_days(*days) & Stretches([passed_s])
        heard = air.sound & hours
        local, other, unknown = _parts(quota, music, hours)
        results.append(
            QuotaResult(
                quota,
                local,
                other,
                unknown,
                unidentified_s=heard.total_s - identified.seconds_shared(heard),
                monitored_share=air.monitored.seconds_shared(hours) / (hours.total_s or 1),
            )
        )
    return results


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
