"""Notes which air must be counted again.

The database does the noting, so that no way of writing plays, in bulk or in SQL, can escape it.
"""

from typing import Any

from django.db import connection, transaction
from django.db.models import Max, Min, Q, QuerySet
from django.db.models.functions import TruncDate

from monitoring.models import Play, Station
from reports.airplay import locking
from reports.airplay.health.marking import EVENTS, mark_all_songs, recheck_triggers
from reports.airplay.models import CountedDay, CountedHour, CountedPlay, Recount

MARK = 'INSERT INTO airplay_recount (channel_id, start, "end")'
MARK_SONG = f'{MARK} SELECT channel_id, start, "end" FROM monitoring_play WHERE song_id = NEW.id'
COUNTED_COLUMNS = 'id, channel_id, song_id, start, "end", seconds, origin, status, copy_of_id'


def remove_triggers(plan: list[tuple[Any, bool]], **signal: Any) -> None:
    """SQLite cannot alter a table while a trigger of another table names it."""
    if plan and connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            for name in _sqlite_triggers() | recheck_triggers():
                cursor.execute(f"DROP TRIGGER IF EXISTS airplay_mark_{name}")


def install_triggers(**signal: Any) -> None:
    """After every migration. What was written without them is unknown, so all is marked."""
    if CountedDay._meta.db_table not in connection.introspection.table_names():
        return
    if _install(recheck_triggers()):
        mark_all_songs()
    if _install(
        _postgresql_triggers() if connection.vendor == "postgresql" else _sqlite_triggers()
    ):
        _forget_counts(Q())
        mark_plays(Play.objects.all())


def mark_plays(plays: QuerySet[Play]) -> None:
    days = plays.values("channel", day=TruncDate("start"))
    Recount.objects.bulk_create(
        (
            Recount(channel_id=day["channel"], start=day["first"], end=day["last"])
            for day in days.annotate(first=Min("start"), last=Max("end"))
        ),
        batch_size=1000,
    )


def note_zone_before_saving(instance: Station, **signal: Any) -> None:
    """A new time zone moves a station's plays to other hours."""
    saved = signal["update_fields"]
    if instance.pk and (saved is None or "timezone" in saved):
        stored = Station.objects.filter(pk=instance.pk)
        vars(instance)["has_new_zone"] = stored.exclude(timezone=instance.timezone).exists()


def mark_station_after_saving(instance: Station, **signal: Any) -> None:
    if vars(instance).pop("has_new_zone", False):
        _forget_counts(Q(station=instance))
        mark_plays(Play.objects.filter(channel__station=instance))


@transaction.atomic
def _forget_counts(of_stations: Q) -> None:
    locking.lock(locking.PLAYS)
    CountedPlay.objects.filter(of_stations).delete()
    CountedHour.objects.filter(of_stations).delete()
    CountedDay.objects.all().delete()


def _install(triggers: dict[str, str]) -> bool:
    """Whether any was missing."""
    is_postgresql = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgname FROM pg_trigger" if is_postgresql else "SELECT name FROM sqlite_master"
        )
        present = {name for (name,) in cursor.fetchall()}
        missing = [sql for name, sql in triggers.items() if f"airplay_mark_{name}" not in present]
        for sql in missing:
            cursor.execute(sql)
    return bool(missing)


def _postgresql_triggers() -> dict[str, str]:
    song = f"""
        CREATE OR REPLACE FUNCTION airplay_mark_song() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN {MARK_SONG}; RETURN NULL; END $$;
        CREATE TRIGGER airplay_mark_song AFTER UPDATE ON catalog_song FOR EACH ROW
        WHEN ((OLD.label_id, OLD.kind) IS DISTINCT FROM (NEW.label_id, NEW.kind))
        EXECUTE FUNCTION airplay_mark_song()
    """
    return {"song": song, **{event: _postgresql(event) for event in EVENTS}}


def _sqlite_triggers() -> dict[str, str]:
    song = f"""
        CREATE TRIGGER airplay_mark_song AFTER UPDATE OF label_id, kind ON catalog_song
        WHEN (OLD.label_id, OLD.kind) IS NOT (NEW.label_id, NEW.kind) BEGIN {MARK_SONG}; END
    """
    return {"song": song, **{event: _sqlite(event) for event in EVENTS}}


def _postgresql(event: str) -> str:
    """A mark for each channel and day of a statement. Marks are only added, so no writer waits."""
    sides = EVENTS[event]
    rows = [f"SELECT {COUNTED_COLUMNS} FROM {side}_rows" for side in sides]
    changed = rows[0]
    if event == "update":
        changed = "({0} EXCEPT {1}) UNION ALL ({1} EXCEPT {0})".format(*rows)
    return f"""
        CREATE OR REPLACE FUNCTION airplay_mark_{event}() RETURNS trigger LANGUAGE plpgsql AS $$
        BEGIN
            {MARK} SELECT channel_id, min(start), max("end") FROM ({changed}) AS changed
            GROUP BY channel_id, start::date;
            RETURN NULL;
        END $$;
        CREATE TRIGGER airplay_mark_{event} AFTER {event} ON monitoring_play
        REFERENCING {" ".join(f"{side} TABLE AS {side}_rows" for side in sides)}
        FOR EACH STATEMENT EXECUTE FUNCTION airplay_mark_{event}()
    """


def _sqlite(event: str) -> str:
    columns = f"OF {COUNTED_COLUMNS}" if event == "update" else ""
    rows = (f'({side}.channel_id, {side}.start, {side}."end")' for side in EVENTS[event])
    return f"""
        CREATE TRIGGER airplay_mark_{event} AFTER {event} {columns} ON monitoring_play
        BEGIN {MARK} VALUES {", ".join(rows)}; END
    """
