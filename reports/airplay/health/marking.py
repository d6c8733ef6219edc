"""The triggers that note which songs must be checked again."""

from django.db import connection

MARK = "INSERT INTO airplay_recheck (song_id)"
# For each table, the column that holds the song, and the others that its gaps depend on.
WATCHED = {
    "catalog_song": ("id", "label_id, kind, isrc, withdrawn_at, merged_into_id"),
    "catalog_master": ("song_id", "withdrawn_at, state"),
    "catalog_share": ("song_id", '"right", valid_from, percent, disputed'),
}
EVENTS = {"insert": ["NEW"], "update": ["OLD", "NEW"], "delete": ["OLD"]}


def recheck_triggers() -> dict[str, str]:
    """By their names after "airplay_mark_"."""
    triggers = {}
    for table, (song, columns) in WATCHED.items():
        for event, sides in EVENTS.items():
            name = f"{table}_{event}"
            body = f"{MARK} VALUES {', '.join(f'({side}.{song})' for side in sides)};"
            when = f"AFTER {event} OF {song}, {columns}" if event == "update" else f"AFTER {event}"
            head = f"CREATE TRIGGER airplay_mark_{name} {when} ON {table} FOR EACH ROW"
            triggers[name] = f"{head} BEGIN {body} END"
            if connection.vendor == "postgresql":
                triggers[name] = f"""
                    CREATE OR REPLACE FUNCTION airplay_mark_{name}() RETURNS trigger
                    LANGUAGE plpgsql AS $$ BEGIN {body} RETURN NULL; END $$;
                    {head} EXECUTE FUNCTION airplay_mark_{name}()
                """
    return triggers


def mark_all_songs() -> None:
    with connection.cursor() as cursor:
        cursor.execute(
            f"{MARK} SELECT id FROM catalog_song UNION SELECT song_id FROM airplay_storedgap"
        )
