"""Whether a database holds anything that someone has entered."""

from django.apps import apps
from django.db.backends.base.base import BaseDatabaseWrapper

from portal import registry

# Sessions, tasks and the like mean nothing without the accounts and data that they belong to.
FRAMEWORK_PREFIXES = ("django_", "auth_")


def own_names(names: list[str]) -> list[str]:
    """Those of the tables or functions that are Airtally's, whichever release made them."""
    with_tables = (app for app in apps.get_app_configs() if app.models_module)
    prefixes = (*FRAMEWORK_PREFIXES, *(f"{app.label}_" for app in with_tables))
    return [name for name in names if name.startswith(prefixes)]


def find_rows(connection: BaseDatabaseWrapper) -> str | None:
    """Where the first data was found, in words."""
    bookkeeping = {apps.get_model(label)._meta.db_table for label in registry.bookkeeping}
    with connection.cursor() as cursor:
        for table in own_names(connection.introspection.table_names()):
            if table not in bookkeeping and not table.startswith(FRAMEWORK_PREFIXES):
                cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
                if cursor.fetchone():
                    return f"rows in the table {table}"
    return None
