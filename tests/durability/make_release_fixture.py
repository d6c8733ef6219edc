"""Makes this release's fixture: `python -m tests.durability.make_release_fixture`.

It is a small home and a backup of it, which every later release must open. Run this once for each
release, and never again for one that is out. The figures in it are worked out in `society.py`.
"""

import json
import shutil
import sqlite3
import tarfile
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from demo.music import compose
from tests.durability import society
from tests.installation import Installation

PROJECT = Path(__file__).parents[2]
BIT_RATE = 24_000
# What is derived, or is this machine's.
LEFT_OUT = shutil.ignore_patterns("tmp", "index*", "outbox", "numba", "*.lock", "*-wal", "*-shm")


def main():
    version = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["version"]
    target = society.RELEASES / f"{version}.tar.xz"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        airtally = Installation(folder / "home")
        airtally.env["PYTHONPATH"] = str(PROJECT)  # this clone, whichever is installed
        contents = folder / "fixture"
        contents.mkdir()
        known = fill(lambda *arguments: airtally(*arguments, cwd=folder).stdout, folder)
        airtally("verify", "--strict")
        airtally("backup", contents / "backup.tar")
        with closing(sqlite3.connect(airtally.home / "airtally.sqlite3")) as database:
            database.execute("VACUUM")
            pdfs = "SELECT file, sha256 FROM documents_documentfile WHERE format = 'pdf'"
            known["pdf_hashes"] = dict(database.execute(pdfs))
        shutil.copytree(airtally.home, contents / "home", ignore=LEFT_OUT)
        (contents / "known.json").write_text(json.dumps(known, indent=1))
        pack(contents, target, private_paths=[folder, PROJECT])
    print(f"Wrote {target.relative_to(PROJECT)}: {target.stat().st_size:,} bytes.")


def fill(airtally, folder):
    """Returns the secrets that only their maker is told."""
    first, second = compose(1, 20), compose(2, 20)
    for name, samples in (("a.mp3", first), ("b.mp3", second)):
        write_audio(folder / name, samples, bit_rate=BIT_RATE)
    talk = [Item(presenter(seed, seconds)) for seed, seconds in enumerate((5, 25, 5, 5))]
    items = [talk[0], Item(first), talk[1], Item(second), talk[2], Item(first), talk[3]]
    write_audio(folder / "air.mp3", build_broadcast(items).samples, bit_rate=BIT_RATE)
    for name, text in society.TABLES.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")

    airtally("ingest", "a.mp3", "b.mp3", "--sheet", "songs.csv")
    airtally("channel", "add", society.CHANNEL, "--timezone", "Asia/Yangon")
    airtally("user", "add", "operator@example.org", "--role", "operator")
    for role, name in society.MEMBERSHIPS.items():
        airtally("user", "add", f"{role}@example.org", "--role", role, "--of", name)
    airtally("scan", "air.mp3", "--channel", society.CHANNEL, "--at", "2024-03-04T06:00")
    for kind in ("shares", "tariffs", "plays"):
        airtally("load", kind, f"{kind}.csv")
    airtally("load", "log", "log.csv", "--channel", society.CHANNEL)
    airtally("period", "close", "2024-03")
    airtally("documents", "2024-03")
    airtally("load", "payments", "payments.csv")
    session = airtally("shell", "-v", "0", "-c", society.FINISHING_TOUCHES).strip()
    return {"session": session, "token": airtally("user", "token", "label@example.org").strip()}


def pack(contents, target, private_paths):
    def anonymous(member):
        member.uid = member.gid = 0
        member.uname = member.gname = ""
        return member

    for file in filter(Path.is_file, contents.rglob("*")):
        for path in private_paths:
            assert bytes(path) not in file.read_bytes(), f"{file} names {path}"
    target.parent.mkdir(exist_ok=True)
    with tarfile.open(target, "w:xz") as archive:  # which keeps the files that both hold once
        for path in sorted(contents.iterdir()):
            archive.add(path, path.name, filter=anonymous)


if __name__ == "__main__":
    main()
