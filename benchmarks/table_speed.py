"""Times writing and reading a table in each format, against a tenth of its rows."""

import argparse
import tempfile
import time
from datetime import date
from decimal import Decimal
from pathlib import Path

from portal.tables import Column, cells, read_table, write_table

COLUMNS = [
    *map(Column, ("isrc", "title", "holder")),
    Column("right", cells.choice({"recording": [], "composition": []})),
    Column("percent", cells.percent),
    Column("from", cells.day),
]


def write_and_read(path: Path, count: int, format: str) -> tuple[float, float]:
    rows = (
        (
            f"ZZAAA{n:07}",
            f"Song {n}",
            f"Café {n % 5000}",
            "recording",
            Decimal("33.5"),
            date(2026, 1, 1),
        )
        for n in range(count)
    )
    started_s = time.process_time()
    with path.open("wb") as file:
        write_table(file, [column.name for column in COLUMNS], rows, format)
    written_s = time.process_time()
    table = read_table(path, COLUMNS)
    assert sum(1 for _ in table) == count
    return written_s - started_s, time.process_time() - written_s


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=650_000)
    rows = parser.parse_args().rows
    with tempfile.TemporaryDirectory() as folder:
        for format in ("csv", "xlsx"):
            _, tenth_s = write_and_read(Path(folder) / "tenth", rows // 10, format)
            write_s, read_s = write_and_read(Path(folder) / "whole", rows, format)
            print(
                f"{format}, {rows:,} rows: {write_s:.1f} CPU s to write, {read_s:.1f} to read, "
                f"{read_s / tenth_s:.1f} times as long as a tenth of them"
            )


if __name__ == "__main__":
    main()
