from portal.names.unique import AmbiguousNameError, N, NameBook
from portal.tables import Table
from portal.tables.errors import quoted


def find_or_refuse(table: Table, row: int, column: str, known: NameBook[N], name: str) -> N | None:
    """What a cell names. The column is called after what it holds, such as "station".

    Read the column with `str`: `cells.text` composes it, and twins may differ in nothing else.
    """
    try:
        found = known.find(name)
    except AmbiguousNameError as error:
        table.refuse(row, column, error.messages[0])
        return None
    if found is None:
        table.refuse(row, column, f"no {column} is named {quoted(name)}")
    return found
