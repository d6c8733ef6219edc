"""Files of a given size, for limits.py. Each function writes one at `path`."""

import io
import struct
import zipfile
from collections.abc import Iterable
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
import xlsxwriter

from demo.music import RATE, compose

SHEET = "xl/worksheets/sheet1.xml"


def text(path: Path, head: str, unit: str, count: int, tail: str = "") -> None:
    """`{n}` in the unit is its number."""
    numbered = (unit.format(n=n) for n in range(count)) if "{n" in unit else [unit * count]
    _write(path, [head], numbered, [tail])


def sparse(path: Path, size_bytes: int) -> None:
    with path.open("wb") as file:
        file.truncate(size_bytes)


def songs(path: Path, count: int) -> None:
    text(path, "isrc,title,artist\n", "ZZAAA{n:07},Song {n},Act {n:.1e}\n", count)


def airings(path: Path, header: str, row: str, count: int, days: int) -> None:
    start = datetime.combine(date(2024, 1, 1), datetime.min.time())
    step = timedelta(seconds=days * 86400 // count)
    _write(path, [header], (row.format(at=start + n * step, n=n % 5000) for n in range(count)))


def workbook(path: Path, rows: int, row: str = "<row><c><v>{n}</v></c></row>") -> None:
    with xlsxwriter.Workbook(blank := io.BytesIO()) as book:
        book.add_worksheet().write(0, 0, "title")
    with zipfile.ZipFile(blank) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as out:
        for name in set(source.namelist()) - {SHEET}:
            out.writestr(name, source.read(name))
        head, end, tail = source.read(SHEET).decode().partition("</sheetData>")
        out.writestr(SHEET, "".join([head, *(row.format(n=n) for n in range(rows)), end, tail]))


def ddex(path: Path, recordings: int, filler: str = "") -> None:
    """One release, which lists every recording."""
    recording = (
        "<SoundRecording><ResourceReference>A{n}</ResourceReference>"
        "<ResourceId><ISRC>ZZBBB{n:07}</ISRC></ResourceId>"
        "<DisplayTitleText>Track {n}</DisplayTitleText></SoundRecording>"
    )
    reference = "<ReleaseResourceReference>A{n}</ReleaseResourceReference>"
    _write(
        path,
        ["<NewReleaseMessage><ResourceList>"],
        (recording.format(n=n) for n in range(recordings)),
        ["</ResourceList><ReleaseList><Release><ReleaseId><ICPN>036000291452</ICPN></ReleaseId>"],
        (reference.format(n=n) for n in range(recordings)),
        [f"</Release></ReleaseList>{filler}</NewReleaseMessage>"],
    )


def archive(path: Path, entries: int, entry_bytes: int = 0, stated_bytes: int = 0) -> None:
    """A sheet, and artwork. Its directory may state another size for each picture."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as out:
        out.writestr("songs.csv", "title,artist\nDawn,Sine\n")
        for number in range(entries - 1):
            out.writestr(f"art/{number}.png", bytes(entry_bytes))
            out.filelist[-1].file_size = stated_bytes or entry_bytes


def wave(
    path: Path, seconds: float, rate: int = RATE, channels: int = 1, music_s: int = 60
) -> None:
    """Music, and then silence that takes no room on the disk. RF64, which may pass 4 GB."""
    frames = round(seconds * rate)
    size = frames * channels * 2
    minute = (compose(1, 60).clip(-1, 1) * 32767).astype("<i2")
    with path.open("wb") as file:
        file.write(
            b"RF64\xff\xff\xff\xffWAVEds64" + struct.pack("<IQQQI", 28, size + 72, size, frames, 0)
        )
        form = (16, 1, channels, rate, rate * channels * 2, channels * 2, 16)
        file.write(b"fmt " + struct.pack("<IHHIIHH", *form) + b"data\xff\xff\xff\xff")
        for number in range(music_s // 60):
            # At another speed each time, so that no minute is a copy of another.
            places = np.arange(60 * rate) * (RATE / rate) * (1 + number / 500) % len(minute)
            file.write(minute[places.astype(int)].repeat(channels).tobytes())
        file.truncate(80 + size)


def _write(path: Path, *parts: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        for part in parts:
            file.writelines(part)
