from django.db import connection

PLAYS, SONGS = 0x41495250, 0x41495251  # any numbers that nothing else locks


def lock(key: int) -> None:
    """Until the transaction ends. SQLite's transactions exclude each other anyway."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])
