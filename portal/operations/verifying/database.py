from django.db import connection

from portal.database.schema import stored_models
from portal.operations.verifying.inspection import Inspection


def check_database(inspection: Inspection) -> str:
    """PostgreSQL guards its own pages and keys. SQLite's are a file that any program can edit."""
    tables = {model._meta.db_table for model in stored_models()}
    for table in sorted(tables - set(connection.introspection.table_names())):
        inspection.fault(f"the table {table} is missing")
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute(f"PRAGMA {'quick' if inspection.quick else 'integrity'}_check")
            for (finding,) in cursor.fetchall():
                if finding != "ok":
                    inspection.fault(f"the database is damaged: {finding}")
            for table, row, parent, _key in cursor.execute("PRAGMA foreign_key_check"):
                inspection.fault(f"row {row} of {table} points to a missing row of {parent}")
    return f"{len(tables)} tables"
