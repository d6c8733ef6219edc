"""Reads the two lists that a scorer compares: a build's truth, and a scan's plays."""

import argparse
import csv
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

COLUMNS = ("recording", "master", "start", "end")


@dataclass(frozen=True)
class Play:
    recording: str  # this and the master are file names, without folder and suffix
    master: str
    start_s: float
    end_s: float
    tempo: float
    pitch: float
    use: str  # in the shows: what the truth calls it, or what the scan made of it

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    def overlap_s(self, other: "Play") -> float:
        if (self.recording, self.master) != (other.recording, other.master):
            return 0.0
        return max(0.0, min(self.end_s, other.end_s) - max(self.start_s, other.start_s))


def paths_from_arguments(description: str) -> tuple[Path, Path]:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("build", type=Path, help="the folder with air/ and truth.csv")
    parser.add_argument("plays", type=Path, help="the output of `airtally scan --format csv`")
    options = parser.parse_args()
    return options.build, options.plays


def recordings(build: Path) -> list[Path]:
    found = sorted((build / "air").glob("*.mp3"), key=lambda path: path.stem)
    return found or sys.exit(f"{build} has no air/*.mp3. Give a folder that airbench has built.")


def read_plays(build: Path, path: Path, further_columns: Sequence[str] = ()) -> list[Play]:
    """Exits if the file is not a list of plays in this build's recordings."""
    names = {recording.stem for recording in recordings(build)}
    try:
        with path.open(newline="", encoding="utf-8-sig") as file:
            reader = csv.DictReader(file, restval="")
            header = reader.fieldnames or ()
            if missing := [name for name in (*COLUMNS, *further_columns) if name not in header]:
                sys.exit(f"{path} lacks the columns that this scorer needs: {', '.join(missing)}")
            plays = [_play(row) for row in reader]
    except (OSError, ValueError) as error:
        sys.exit(f"{path} cannot be read as a list of plays: {error}")
    if unknown := {play.recording for play in plays} - names:
        sys.exit(f"{path} is of another build: {build} has no recording `{min(unknown)}`.")
    return plays


def _play(row: dict[str, str]) -> Play:
    return Play(
        recording=Path(row["recording"]).stem,
        master=Path(row["master"]).stem,
        start_s=float(row["start"]),
        end_s=float(row["end"]),
        tempo=float(row.get("tempo") or 1),
        pitch=float(row.get("pitch") or 1),
        use=_use(row),
    )


def _use(row: dict[str, str]) -> str:
    if "status" not in row:
        return row.get("use", "")
    if row["status"] != "accepted":
        return "review"
    return "background" if row.get("background", "").lower() in ("true", "yes", "1") else "feature"
