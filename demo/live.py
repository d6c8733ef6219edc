"""The demo's live channel: a show that goes round for ever, streamed on loopback."""

import os
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from demo import cast
from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from demo.programme import sound_of
from monitoring.capture.framing.framer import Framer
from monitoring.capture.packets import Packet
from monitoring.channels.editing import add_channel, change_channel
from monitoring.models import Channel

STATION = cast.STATIONS[0]
CHANNEL_NAME = f"{STATION.name} Live"
HOST = "127.0.0.1"
BURST_S = 8  # of past air for a new listener, as a real server sends
SEND_EVERY_S = 0.25


@contextmanager
def on_air() -> Iterator[Channel]:
    """Stream the show, and point the live channel at it, for as long as the block runs.

    Enter it before `serve`, whose processes must inherit the permission to reach loopback.
    """
    allowed = os.environ.get("AIRTALLY_ALLOW_NETWORKS", "")
    with Transmitter(_show()) as transmitter:
        threading.Thread(target=transmitter.serve_forever, daemon=True).start()
        os.environ["AIRTALLY_ALLOW_NETWORKS"] = f"{allowed},{HOST}/32".lstrip(",")
        try:
            channel = Channel.objects.filter(name=CHANNEL_NAME).first() or add_channel(
                None, CHANNEL_NAME, station_name=STATION.name
            )
            url = f"http://{HOST}:{transmitter.server_port}/live.mp3"
            yield change_channel(None, channel, source=url)
            # Left as it is, a later `serve` on this home would report a lost stream.
            change_channel(None, channel, source="")
        finally:
            os.environ["AIRTALLY_ALLOW_NETWORKS"] = allowed
            transmitter.shutdown()


def _show() -> list[Packet]:
    """The artist's and the label's songs come first, so that every login soon sees a play."""
    items = []
    for number, track in enumerate([*cast.TRACKS[:3], cast.ADVERT, *cast.TRACKS[4:7]]):
        if number % 2 == 0:
            items.append(Item(presenter(number, 6)))
        items.append(Item(sound_of(track), speed=STATION.speed, crossfade_s=0.5))
    with tempfile.TemporaryDirectory() as folder:
        path = write_audio(Path(folder, "show.mp3"), build_broadcast(items).samples)
        return Framer().feed(path.read_bytes())


class Transmitter(ThreadingHTTPServer):
    def __init__(self, frames: list[Packet]) -> None:
        super().__init__((HOST, 0), _Listener)
        self._frames = frames
        self._started_s: float | None = None

    def air(self) -> Iterator[bytes]:
        """The burst, then the frames as they fall due. The show starts with its first listener."""
        self._started_s = self._started_s or time.time()
        frames, frame_s = self._frames, self._frames[0].duration_s
        sent = max(int((time.time() - self._started_s - BURST_S) / frame_s), 0)
        while True:
            due = int((time.time() - self._started_s) / frame_s)
            first = max(sent, due - int(BURST_S / frame_s))  # the machine may have slept
            yield b"".join(frames[number % len(frames)].data for number in range(first, due))
            sent = due
            time.sleep(SEND_EVERY_S)


class _Listener(BaseHTTPRequestHandler):
    server: Transmitter

    def do_GET(self) -> None:
        self.send_response(200)
        self.send_header("Content-Type", "audio/mpeg")
        self.end_headers()
        with suppress(ConnectionError):
            for data in self.server.air():
                self.wfile.write(data)

    def log_message(self, format: str, *args: object) -> None:
        """A reconnect is of no interest in the demo's terminal."""
