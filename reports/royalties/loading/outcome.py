"""How a load reports back."""

from django.core.exceptions import ValidationError

from portal.tables import Table


def outcome(table: Table, what: str, **counts: int) -> str:
    """One line, which names the unread columns: a misspelt header must not pass unnoticed."""
    line = f"{what}: {', '.join(f'{count:,} {state}' for state, count in counts.items())}."
    return f"{line} Columns not read: {', '.join(table.ignored)}." if table.ignored else line


def refuse_fields(table: Table, row: int, error: ValidationError) -> None:
    """For an error whose fields are named as the table's columns are."""
    for column, causes in error.message_dict.items():
        table.refuse(row, column, " ".join(causes))
