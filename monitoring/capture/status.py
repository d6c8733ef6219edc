"""What a reader tells the supervisor. Writing it is also the heartbeat that the watchdog checks."""

import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from monitoring.capture.spool import write_whole

HEARTBEAT_S = 1.0


@dataclass
class Status:
    state: str = "connecting"  # one of `Channel.State`
    detail: str = ""
    title: str = ""
    last_audio_s: float = 0.0
    reconnects: int = 0  # by this process
    beat_s: float = 0.0  # on the machine's monotonic clock

    def beat(self, folder: Path, *, at_once: bool = False) -> None:
        if at_once or time.monotonic() - self.beat_s >= HEARTBEAT_S:
            self.beat_s = time.monotonic()
            write_whole(folder / "status.json", json.dumps(asdict(self)).encode(), durable=False)


def read_status(folder: Path) -> Status | None:
    try:
        return Status(**json.loads((folder / "status.json").read_bytes()))
    except (OSError, ValueError, TypeError):
        return None
