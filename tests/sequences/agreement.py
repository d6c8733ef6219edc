"""What must hold after every step."""

from collections import Counter
from decimal import Decimal

from monitoring.airings.keeping import find_misplaced, plays_of
from monitoring.models import Station
from tests.sequences import readings
from tests.sequences.society import seconds, start_of_play

EDGE_S = 1.5  # how far the engine may be off
HOLDERS = {"A": "Ann", "B": "Bob", "C": "Cy"}
# A recording earns 1.00 a play, and half in the background. A composition earns a cent for each
# millisecond, so that no difference in length is rounded away.
TARIFFS = (
    "play,1.00,USD,2025-01-01,0,0,0,recording,50",
    "minute,600,USD,2025-01-01,0,0,0,composition,100",
)


def pay_for(rows):
    """Cents by station, month, holder and right."""
    cents = Counter()
    for row in rows:
        if row.status == "accepted":
            account = row.station, row.month, HOLDERS[row.song]
            cents[*account, "recording"] += 50 if row.background else 100
            cents[*account, "composition"] += int(row.seconds * 1000)
    return cents


def by_holder(cents):
    totals = Counter()
    for (_station, _month, holder, _right), amount in cents.items():
        totals[holder] += amount
    return totals


def check_against_model(rows, model):
    """Each airing that was broadcast is exported once, and nothing else is."""
    unexplained = list(rows)
    for airing, plays in model.airings().items():
        status, candidates = model.status(airing)
        longest_s = max(play.seconds for play in candidates)
        leads = [play for play in candidates if play.seconds == longest_s]
        found = [row for row in unexplained if any(_is_of(row, play) for play in leads)]
        assert len(found) == 1, f"{airing} of {longest_s} s is not once in {rows}"
        (row,) = found
        source = "heard" if any(play.recording for play in plays) else "manual"
        channels = tuple(sorted({play.channel for play in plays}))
        assert (row.status, row.source, row.channels) == (status, source, channels), airing
        assert row.background in ({play.mark for play in plays} - {None} or {False}), airing
        unexplained.remove(row)
    assert not unexplained


def _is_of(row, play):
    return (
        (row.station, row.song) == (play.airing.station, play.song)
        and abs(row.start - start_of_play(play)) <= seconds(EDGE_S)
        and abs(float(row.seconds) - play.seconds) <= 2 * EDGE_S
    )


def check_all_agree(rows, client):
    counted = [row for row in rows if row.status == "accepted"]
    assert readings.api_airings(client) == rows
    assert readings.dashboard_list(client) == [row[:4] for row in counted]
    assert readings.dashboard_figures(client) == (
        Counter(row.start.date() for row in counted),
        sum((row.seconds for row in counted), Decimal()),
        sum(row.status == "review" for row in rows),
    )
    by_song = Counter((row.station, row.month, row.song) for row in counted)
    assert readings.reported_to_soundexchange() == by_song
    assert readings.ledger() == pay_for(rows)
    for station in Station.objects.all():
        assert not find_misplaced(plays_of(station.pk))
