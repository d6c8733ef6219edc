import io

import pytest

from portal.tables import Column, ReadOptions, TableError, cells, read_table

COLUMNS = [
    Column("title", required=True, synonyms=("track", "song")),
    Column("amount", cells.decimal),
    Column("percent", cells.percent),
    Column("from", cells.day),
    Column("start", cells.moment),
    Column("length", cells.seconds),
    Column("upc"),
]


def read(content, columns=COLUMNS, **answers):
    """The rows of a table, without their empty cells."""
    data = content.encode() if isinstance(content, str) else content
    table = read_table(io.BytesIO(data), columns, ReadOptions(**answers))
    rows = [{name: value for name, value in r.values.items() if value is not None} for r in table]
    table.check()
    return rows


def refusal(content, **answers):
    with pytest.raises(TableError) as caught:
        read(content, **answers)
    return caught.value
