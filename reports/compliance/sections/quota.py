"""The share of local music within a quota's hours, and how much of that air is unidentified."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from django.utils import timezone

from catalog.models import Song
from monitoring.models import AirSpan, Channel
from reports.compliance.comparing.pairing import Heard, one_for_each_airing
from reports.compliance.hours import DAY
from reports.compliance.models import Quota
from reports.compliance.sections.scope import Scope
from reports.compliance.stretches import Stretches
from reports.compliance.unix_time import UnixSeconds

Origin = tuple[str, str]  # country, language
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
    plays: dict[int, list[Heard]] = defaultdict(list)
    origins: dict[int, Origin] = {}
    for (
        channel_id,
        pk,
        song_id,
        start_s,
        end_s,
        kind,
        country,
        language,
    ) in scope.plays().values_list(
        *("channel", "pk", "song", UnixSeconds("start"), UnixSeconds("end")),
        *("song__kind", "song__country", "song__language"),
    ):
        is_music = kind == Song.Kind.MUSIC
        plays[channel_id].append(Heard(pk, song_id, start_s, end_s, start_s, True, is_music))
        origins[song_id] = country, language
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
        music = [play for play in plays[channel.pk] if play.is_music]
        for quota in quotas:
            days = (scope.first_day - DAY, scope.last_day, scope.station.zone)
            hours = quota.hours.on_days(*days) & passed
            heard = sound & hours
            local, other, unknown = _parts(quota, music, origins, hours)
            results.append(
                QuotaResult(
                    quota,
                    channel,
                    local,
                    other,
                    unknown,
                    unidentified_s=heard.total_s - (identified & heard).total_s,
                    monitored_share=(monitored & hours).total_s / (hours.total_s or 1),
                )
            )
    return results


def _parts(
    quota: Quota, music: list[Heard], origins: dict[int, Origin], hours: Stretches
) -> Iterator[Part]:
    """Time is cut at the edges of the hours. A play is counted where it starts."""
    classes = {origin: _classify(quota, *origin) for origin in set(origins.values())}
    for wanted in (LOCAL, OTHER, UNKNOWN):
        plays = [play for play in music if classes[origins[play.song_id]] == wanted]
        aired = Stretches((play.start_s, play.end_s) for play in plays) & hours
        count = sum(play.start_s in hours for play in one_for_each_airing(plays))
        yield Part(aired.total_s, count)


def _classify(quota: Quota, country: str, language: str) -> str:
    if country in quota.countries or language in quota.languages:
        return LOCAL
    is_known = (country or not quota.countries) and (language or not quota.languages)
    return OTHER if is_known else UNKNOWN
