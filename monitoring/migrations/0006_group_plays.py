"""Groups the stored plays into airings, and changes no closed month in doing so.

Where the rule would pay a run of plays of a closed month otherwise than the first release's ledger
did, that ledger's count is stored, and stands until one of the plays changes.
"""

from collections.abc import Sequence
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from django.db import migrations, models

from monitoring.airings.grouping import Testimony, runs_of
from monitoring.airings.overlap import lag_s, length_s, overlap_s
from monitoring.airings.placing import (
    Place,
    digest_of,
    in_fixed_order,
    place_as_before,
    place_plays,
)
from monitoring.airings.rows import link_copies, read_testimonies, taken_fields

FORMER_DELAY_S = 30


def former_leads(run: Sequence[Testimony]) -> dict[Testimony, Testimony]:
    """For each accepted play, the one that the first release paid: itself, unless it was a copy."""
    accepted = [play for play in run if play.status == "accepted"]
    paid: list[Testimony] = []
    lead_of = {}
    for play in sorted(accepted, key=lambda play: (-length_s(play), play.start_s, play.play_id)):
        originals = (
            other
            for other in paid
            if other.witness != play.witness
            and (overlap_s(play, other) > 0 or lag_s(play, other) <= FORMER_DELAY_S)
        )
        lead_of[play] = next(originals, play)
        if lead_of[play] is play:
            paid.append(play)
    return lead_of


def former_count(run: Sequence[Testimony], places: dict[int, Place]) -> list[int] | None:
    """The leads of a `FormerCount`, or None if `places` pays the same."""
    lead_of = former_leads(run)
    paid_before = [(p.start_s, p.end_s, p.background) for p in set(lead_of.values())]
    paid_now = [
        (play.start_s, play.end_s, play.background if mark is None else mark)
        for play in run
        for copy_of, verdict, mark in [places[play.play_id]]
        if not copy_of and (verdict or play.status) == "accepted"
    ]
    if sorted(paid_before) == sorted(paid_now):
        return None

    def airing_of(play: Testimony) -> int:
        return places[play.play_id].copy_of or play.play_id

    # A play that was not accepted goes with the others of its airing.
    joins = {airing_of(play): play for play in run if not places[play.play_id].copy_of}
    joins |= {airing_of(play): lead for play, lead in lead_of.items()}
    position = {play: number for number, play in enumerate(in_fixed_order(run))}
    return [position[lead_of.get(play) or joins[airing_of(play)]] for play in position]


def months_of(run: Sequence[Testimony], zone: ZoneInfo) -> set[date]:
    return {datetime.fromtimestamp(play.start_s, zone).date().replace(day=1) for play in run}


def group_station(plays: Any, zone: ZoneInfo, closed: set[date], former_counts: Any) -> None:
    lead_of, taking, counts = {}, [], []
    for run in runs_of(read_testimonies(plays, {})):
        if len({play.witness for play in run}) == 1:
            continue
        places = place_plays(run)
        if months_of(run, zone) & closed and (leads := former_count(run, places)):
            counts.append(former_counts.model(digest=digest_of(run), leads=leads))
            places = place_as_before(run, leads)
        for play in run:
            place = places[play.play_id]
            if place.copy_of:
                lead_of[play.play_id] = place.copy_of
            if place.status or place.background is not None:
                taking.append((play, place))
    link_copies(plays.model.objects.all(), lead_of)
    for play, place in taking:
        plays.filter(pk=play.play_id).update(**taken_fields(play, place))
    # Two songs' runs may say the very same.
    former_counts.bulk_create(counts, batch_size=400, ignore_conflicts=True)


def group_all(apps: Any, schema_editor: Any) -> None:
    def objects(model: str) -> Any:
        return apps.get_model("monitoring", model).objects

    closed = set(apps.get_model("reports", "Period").objects.values_list("month", flat=True))
    for station in objects("Station").all():
        channel_ids = list(objects("Channel").filter(station=station).values_list("pk", flat=True))
        plays = objects("Play").filter(channel__in=channel_ids)
        if len(plays.values_list("channel", "origin").distinct()[:2]) > 1:
            group_station(plays, ZoneInfo(station.timezone), closed, objects("FormerCount"))
    if schema_editor.connection.vendor == "postgresql":
        schema_editor.execute("SET CONSTRAINTS ALL IMMEDIATE")  # or no index could be built
        schema_editor.execute("ANALYZE monitoring_play")  # or it takes few plays for leads


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0005_airings"), ("reports", "0001_initial")]

    operations = [
        migrations.RunPython(group_all, migrations.RunPython.noop),
        migrations.RemoveIndex("play", "play_by_channel"),
        migrations.AddIndex(
            "play",
            models.Index(
                fields=["channel", "start", "end", "song", "status", "origin", "id", "copy_of"],
                name="play_by_channel",
            ),
        ),
        migrations.AddIndex(
            "play",
            models.Index(
                fields=["copy_of"], condition=models.Q(copy_of__isnull=False), name="play_copies"
            ),
        ),
    ]
