"""`airtally verify` works the airings out again, and compares them with the stored ones."""

from functools import partial

from django.db import transaction

from monitoring.airings.keeping import find_misplaced, plays_of, regroup_station
from monitoring.channels.locking import lock_stations
from monitoring.models import FormerCount, Station
from portal.database.snapshots import snapshot
from portal.operations.verifying.inspection import Inspection

MOST_NAMED = 5


def check_airings(inspection: Inspection) -> str:
    airings = 0
    for station in Station.objects.all():
        plays = plays_of(station.pk)
        with snapshot():
            ids = sorted(each.play.play_id for each in find_misplaced(plays))
        if ids:
            named = ", ".join(map(str, ids[:MOST_NAMED]))
            more = f" and {len(ids) - MOST_NAMED} more" if len(ids) > MOST_NAMED else ""
            text = f"the airings of {station} do not follow from its plays: see play {named}{more}"
            inspection.fault(text, partial(_regroup, station.pk))
        airings += plays.airings().count()
    former = FormerCount.objects.count()
    return f"{airings:,}" + (f" (the upgrade kept {former:,} former counts)" if former else "")


@transaction.atomic
def _regroup(station_id: int) -> None:
    lock_stations([station_id])
    regroup_station(station_id)
