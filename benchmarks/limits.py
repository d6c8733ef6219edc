"""Tries the limits that the docs state, each in a process with a cap on memory and processor time.

usage: python -m benchmarks.limits [WORD...]    # only the cases whose names have such a word
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

from benchmarks import limit_files as files
from tests.installation import Installation

MB, GB, HOUR_S = 2**20, 2**30, 3600
MEMORY_CAP = 2 * GB
REFUSING_CAP_S, WORKING_CAP_S = 30, 400

_READ = """from portal.tables import Column, TableError, read_table
from sys import exit
try:
    table = read_table({path!r}, [Column("title", required=True)])
    print(sum(1 for row in table), "rows")
    table.check()
except TableError as error:
    exit(str(error))"""
_PLAYLIST = """from monitoring.capture.readers import hls_playlist, playlists
text = open({path!r}).read()
if playlists.is_hls(text):
    print(len(hls_playlist.read_media_playlist("http://radio.test/", text).parts), "segments")
else:
    print(playlists.playlist_entries(text))"""
_FRAME = """from monitoring.capture.framing.framer import Framer
framer, file = Framer(), open({path!r}, "rb")
print(sum(len(framer.feed(piece)) for piece in iter(lambda: file.read(1400), b"")), "packets")"""
READ, PLAYLIST, FRAME = (("shell", "-v", "0", "-c", code) for code in (_READ, _PLAYLIST, _FRAME))
INGEST, PREVIEW = ("ingest", "--jobs=1", "{path}"), ("ingest", "--jobs=1", "--dry-run", "{path}")
LOG = ("load", "log", "{path}", "--channel=One")
SCAN = ("scan", "{path}", "--channel=One", "--at=2024-01-01T00:00")
COMPARE = ("compare", "{path}", "{path}")


class Case(NamedTuple):
    name: str
    command: tuple[str, ...]
    suffix: str
    write: Callable[[Path], object]
    refusal: str = ""  # what the message must say; empty if the file must be taken


def text(head: str, unit: str, count: int, tail: str = "") -> Callable[[Path], None]:
    return partial(files.text, head=head, unit=unit, count=count, tail=tail)


def log(count: int, days: int) -> Callable[[Path], None]:
    return partial(
        files.airings, header="start,title\n", row="{at},Song {n}\n", count=count, days=days
    )


def ddex(recordings: int, unit: str = "", count: int = 0, end: str = "") -> Callable[[Path], None]:
    return lambda path: files.ddex(path, recordings, unit * count + end * count)


def wave(seconds: float, **form: int) -> Callable[[Path], None]:
    return partial(files.wave, seconds=seconds, **form)


ROWS = 1_048_576
WIDE_ROW = "<row>" + "".join(f"<c><v>{{n}}{column}</v></c>" for column in range(256)) + "</row>"
PLAYS = {"header": "channel,isrc,start,seconds\n", "row": "One,ZZAAA{n:07},{at},200\n"}
HLS = "#EXTM3U\n#EXT-X-TARGETDURATION:2\n"
CASES = [
    Case(
        "table: 256 MB and 1,048,576 rows",
        READ,
        ".csv",
        text("title\n", "x" * 254 + "\n", ROWS - 1),
    ),
    Case("table: a row more", READ, ".csv", text("title\n", "x\n", ROWS), "1,048,576 rows"),
    Case(
        "table: a byte more", READ, ".csv", partial(files.sparse, size_bytes=256 * MB + 1), "256 MB"
    ),
    Case(
        "table: 256 full cells",
        READ,
        ".csv",
        text("title" + ",a" * 255 + "\n", "x" * 32767 + ",", 256),
    ),
    Case("table: a column more", READ, ".csv", text("title", ",a", 256), "256 columns"),
    Case("table: a character more", READ, ".csv", text("title\n", "x", 32768), "32,767"),
    Case("table: 255 MB in one row", READ, ".csv", text("title\n", ",", 255 * MB), "row is longer"),
    Case(
        "table: a million bad rows",
        PREVIEW,
        ".csv",
        text("isrc,upc,kind,length,iswc\n", "?,?,?,?,?\n", ROWS - 1),
        "too many",
    ),
    Case("workbook: 1,048,576 rows", READ, ".xlsx", partial(files.workbook, rows=ROWS - 1)),
    Case(
        "workbook: a row more", READ, ".xlsx", partial(files.workbook, rows=ROWS), "1,048,576 rows"
    ),
    Case("workbook: 256 columns", READ, ".xlsx", partial(files.workbook, rows=1000, row=WIDE_ROW)),
    Case(
        "workbook: a million parts",
        READ,
        ".xlsx",
        partial(files.archive, entries=1_000_000),
        "2,000 parts",
    ),
    Case("sheet: 50,000 songs", INGEST, ".csv", partial(files.songs, count=50_000)),
    Case(
        "shares: 50,000",
        ("load", "shares", "{path}"),
        ".csv",
        text("isrc,right,holder,percent\n", "ZZAAA{n:07},recording,Label,100\n", 50_000),
    ),
    Case(
        "plays: 100,000",
        ("load", "plays", "{path}"),
        ".csv",
        partial(files.airings, **PLAYS, count=100_000, days=300),
    ),
    Case("log: 250,000 entries in 399 days", LOG, ".csv", log(250_000, 399)),
    Case("log: an entry more", LOG, ".csv", log(250_001, 399), "250,000 entries"),
    Case("log: 401 days", LOG, ".csv", log(10_000, 401), "400 days"),
    Case("DDEX: 20,000 recordings", INGEST, ".xml", ddex(20_000)),
    Case(
        "DDEX: 99 MB and 1,999,990 elements",
        PREVIEW,
        ".xml",
        ddex(1, f"<a>{'x' * 45}</a>", 1_999_978),
    ),
    Case(
        "DDEX: 2,000,001 elements", PREVIEW, ".xml", ddex(1, "<a/>", 1_999_989), "2000000 elements"
    ),
    Case("DDEX: over 100 MB", PREVIEW, ".xml", ddex(1, " ", 100 * MB), "100 MB"),
    Case("DDEX: 64 deep", PREVIEW, ".xml", ddex(1, "<a>", 63, "</a>")),
    Case("DDEX: 65 deep", PREVIEW, ".xml", ddex(1, "<a>", 64, "</a>"), "64 deep"),
    Case("ZIP: 100,000 entries", PREVIEW, ".zip", partial(files.archive, entries=100_000)),
    Case(
        "ZIP: an entry more",
        PREVIEW,
        ".zip",
        partial(files.archive, entries=100_001),
        "100000 entries",
    ),
    Case(
        "ZIP: 99 MB of zeros",
        PREVIEW,
        ".zip",
        partial(files.archive, entries=2, entry_bytes=99 * MB),
    ),
    Case(
        "ZIP: 101 MB of zeros",
        PREVIEW,
        ".zip",
        partial(files.archive, entries=2, entry_bytes=101 * MB),
        "200 times",
    ),
    Case(
        "ZIP: states 201 GB",
        PREVIEW,
        ".zip",
        partial(files.archive, entries=202, stated_bytes=GB),
        "200 GB",
    ),
    Case("master: 3 hours of music", INGEST, ".wav", wave(3 * HOUR_S - 1, music_s=3 * HOUR_S)),
    Case(
        "master: 2 s more",
        PREVIEW,
        ".wav",
        wave(3 * HOUR_S + 1, music_s=3 * HOUR_S),
        "3 hours",
    ),
    Case("master: 4 GB, mostly silent", PREVIEW, ".wav", wave(1864, rate=192_000, channels=6)),
    Case("master: over 4 GB", PREVIEW, ".wav", wave(1865, rate=192_000, channels=6), "4 GB"),
    Case("recording: 10 hours, mostly silent", SCAN, ".wav", wave(10 * HOUR_S, rate=8000)),
    Case("recording: over 8 days", SCAN, ".wav", wave(8 * 24 * HOUR_S + 1, rate=8000), "8 days"),
    Case("recording: over 20 GB", SCAN, ".wav", wave(104_200, rate=48_000, channels=2), "20 GB"),
    Case("compare: 20 minutes", COMPARE, ".wav", wave(1200, music_s=1200)),
    Case("compare: 2 s more", COMPARE, ".wav", wave(1202), "20 minutes"),
    Case(
        "playlist: 8 MB of blanks",
        PLAYLIST,
        ".pls",
        text("[playlist]", "\n", 4_000_000, f"File1=a{' ' * 3_999_000}b"),
    ),
    Case("playlist: 8 MB of HLS", PLAYLIST, ".m3u8", text(HLS, "#EXTINF:2,\n{n:08}.ts\n", 347_000)),
    Case(
        "stream: 5 MB of false starts",
        FRAME,
        ".bin",
        lambda path: path.write_bytes(b"\xff" * 5_000_000),
    ),
]


def run(case: Case, airtally: Installation, folder: Path) -> bool:
    path, output = folder / f"input{case.suffix}", folder / "output"
    # In a child, as a process's peak memory starts from its parent's.
    writer = get_context("fork").Process(target=case.write, args=[path])
    writer.start()
    writer.join()
    cap_s = REFUSING_CAP_S if case.refusal else WORKING_CAP_S

    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        resource.setrlimit(resource.RLIMIT_CPU, (cap_s, cap_s))

    command = airtally.command(*(part.format(path=str(path)) for part in case.command))
    with output.open("w") as log:
        child = subprocess.Popen(command, env=airtally.env, stdout=log, stderr=log, preexec_fn=cap)
    _pid, status, usage = os.wait4(child.pid, 0)
    child.returncode, said = os.waitstatus_to_exitcode(status), output.read_text()
    is_kept = child.returncode == bool(case.refusal) and case.refusal in said
    is_kept &= "Traceback" not in said
    outcome = ("refused" if case.refusal else "taken") if is_kept else "FAILED"
    cost = f"{usage.ru_utime + usage.ru_stime:6.1f} CPU s {usage.ru_maxrss // 1024:5} MB"
    print(f"{case.name:38} {outcome:8}{cost}", flush=True)
    if not is_kept:
        print(f"  status {child.returncode}: {said.strip()[-300:]}", flush=True)
    path.unlink()
    return is_kept


def main(words: list[str]) -> bool:
    chosen = [case for case in CASES if not words or any(word in case.name for word in words)]
    with tempfile.TemporaryDirectory() as name:
        folder, kept = Path(name), []
        empty = Installation(folder / "empty")
        empty("channel", "add", "One")
        empty(
            "shell",
            "-c",
            "from monitoring.engine.preload import preload_kernels; preload_kernels()",
        )
        for case in chosen:
            airtally = Installation(shutil.copytree(empty.home, folder / "home"))
            if case.name.startswith(("shares", "plays")):
                files.songs(folder / "songs.csv", 50_000 if "shares" in case.name else 5000)
                airtally("ingest", folder / "songs.csv")
            kept.append(run(case, airtally, folder))
            shutil.rmtree(airtally.home)
    return all(kept)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
