from typing import Any

from django.db import connection
from django.db.models import Model, QuerySet


def upsert(
    model: type[Model], rows: QuerySet[Any, Any], key: dict[str, Any], rest: dict[str, Any]
) -> None:
    """Stores a query's rows without fetching them. The dicts give each column's expression."""
    columns = key | rest
    select, parameters = rows.values_list(*columns.values()).query.sql_with_params()
    replace = ", ".join(f"{name} = excluded.{name}" for name in rest)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {model._meta.db_table} ({', '.join(columns)}) {select}"
            f" ON CONFLICT ({', '.join(key)}) DO UPDATE SET {replace}",
            parameters,
        )
