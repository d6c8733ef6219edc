"""The three forms in which `scan` prints its plays."""

import json
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import IO, NamedTuple

from catalog.models import Master
from monitoring.engine.plays.joining import Play
from portal.ui.formats import duration

FORMATS = ("table", "csv", "json")
UNLIMITED_WIDTH = 10_000


class PrintedPlay(NamedTuple):
    recording: str
    master: str
    start: float
    end: float
    tempo: float
    pitch: float
    ber: float | None
    isrc: str
    title: str
    artist: str
    album: str
    status: str
    background: bool


def lines_of(recording: str, plays: Sequence[Play], origin_s: float = 0.0) -> list[PrintedPlay]:
    found = Master.objects.filter(sha256__in={play.master for play in plays})
    masters = {master.sha256: master for master in found.select_related("song__album")}
    lines = []
    for play in plays:
        master = masters[play.master]
        song = master.song
        lines.append(
            PrintedPlay(
                recording=recording,
                master=master.file_name,
                start=round(max(0.0, play.start_s - origin_s), 2),
                end=round(play.end_s - origin_s, 2),
                tempo=round(play.tempo, 4),
                pitch=round(play.pitch, 4),
                ber=None if play.ber is None else round(play.ber, 3),
                isrc=song.isrc,
                title=song.title,
                artist=song.artist_name,
                album=song.album.title if song.album else "",
                status="review" if play.doubtful else "accepted",
                background=play.background,
            )
        )
    return lines


def write_lines(stream: IO[str], lines: Iterable[PrintedPlay], format: str) -> None:
    if format == "json":
        json.dump([line._asdict() for line in lines], stream, ensure_ascii=False, indent=2)
        stream.write("\n")
    elif format == "csv":
        from portal.tables import write_table

        rows = ([Decimal(str(v)) if isinstance(v, float) else v for v in line] for line in lines)
        write_table(stream, PrintedPlay._fields, rows)
    else:
        _write_for_people(stream, list(lines))


def _write_for_people(stream: IO[str], lines: Sequence[PrintedPlay]) -> None:
    from rich.box import SIMPLE_HEAD
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if not lines:
        stream.write("No plays found.\n")
        return
    table = Table(box=SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in ("recording", "start", "end", "title", "artist", "master", "tempo", "pitch", "BER"):
        if name in ("recording", "title", "artist", "master"):
            table.add_column(name, overflow="fold")
        else:
            table.add_column(name, justify="right", no_wrap=True)
    for line in lines:
        cells = (
            line.recording,
            duration(line.start),
            duration(line.end),
            line.title
            + " (doubtful)" * (line.status == "review")
            + " (background)" * line.background,
            line.artist,
            line.master,
            f"{line.tempo:.3f}",
            f"{line.pitch:.3f}",
            "" if line.ber is None else f"{line.ber:.2f}",
        )
        # Titles come from tags, and must not steer the terminal.
        table.add_row(*(Text("".join(c for c in cell if c >= " ")) for cell in cells))
    Console(file=stream, width=None if stream.isatty() else UNLIMITED_WIDTH).print(table)
