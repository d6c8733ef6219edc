"""Test a source: listen to it for a moment, and say what it sends or why it does not."""

import io
import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import closing, suppress
from typing import NamedTuple

from monitoring.capture.framing.framer import as_file
from monitoring.capture.packets import Packet
from monitoring.capture.spawn import spawn
from monitoring.channels.errors import SourceError
from monitoring.channels.sources import FolderSource, clean_source, parse_source
from portal.http.outbound import OutboundError

SAMPLE_S = 2
TIMEOUT_S = 25  # HLS shows that it is live only when its next segment appears
SILENT_DB = -60


class Probe(NamedTuple):
    ok: bool
    message: str


def probe_source(text: str, timeout_s: float = TIMEOUT_S) -> Probe:
    """Never raises. The listening is done by a process of its own, which can be killed."""
    try:
        text = clean_source(text)
    except SourceError as error:
        return Probe(False, str(error))
    if not text:
        return Probe(False, "There is no source to test.")
    with spawn(__name__, stdout=subprocess.PIPE) as process:
        try:
            answer, _ = process.communicate(text.encode(), timeout_s)
            return Probe(*json.loads(answer))
        except subprocess.TimeoutExpired:
            return Probe(False, f"The source sent no audio within {timeout_s:g} s.")
        except ValueError:
            return Probe(False, "The test failed unexpectedly. The server's log has the cause.")
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def _probe_here(text: str) -> Probe:
    from monitoring.capture.reader import listen

    source = parse_source(text)
    if isinstance(source, FolderSource):
        return _probe_folder(source)
    packets: list[Packet] = []
    with closing(listen([source])) as batches:
        for (arrival,) in batches:
            packets = [one for one in packets + arrival.packets if one.duration_s]
            if sum(packet.duration_s for packet in packets) >= SAMPLE_S:
                break
    packets = [packet for packet in packets if packet.format == packets[-1].format]
    form, audio = packets[0].format, as_file(packets)
    level_db = _level_db(audio)
    if level_db is None:
        return Probe(False, f"The source sends {form.codec} that cannot be decoded.")
    if source.kind == "stream":
        kbps = (len(audio) - len(form.header)) / sum(packet.duration_s for packet in packets) / 125
        layout = {1: ", mono", 2: ", stereo"}.get(form.channels, "")
        message = f"Receiving {form.codec} at {kbps:.0f} kbit/s, {form.rate / 1000:g} kHz{layout}."
    else:
        message = "Receiving audio."
    message += " It is silent." if level_db < SILENT_DB else f" The level is {level_db:.0f} dB."
    return Probe(True, message + (f" Its title is “{arrival.title}”." if arrival.title else ""))


def _level_db(audio: bytes) -> float | None:
    from monitoring.engine.audio.decode import stream_audio
    from monitoring.engine.errors import AudioError

    energy, count = 0.0, 0
    with suppress(AudioError):
        for chunk in stream_audio(io.BytesIO(audio)):
            energy, count = energy + float(chunk @ chunk), count + len(chunk)
    return 10 * math.log10(energy / count + 1e-12) if count else None


def _probe_folder(source: FolderSource) -> Probe:
    from monitoring.capture.readers.folder import audio_files, start_in_name

    starts, until_s = {}, time.monotonic() + SAMPLE_S
    for name, _ in audio_files(source):
        starts[name] = start_in_name(name, source.pattern)
        if time.monotonic() > until_s:
            break
    if not starts:
        return Probe(True, "The folder can be read. It holds no audio files yet.")
    dated = [name for name, start in starts.items() if start]
    if not dated:
        return Probe(
            False,
            f"No start time was found in names such as {max(starts)}. "
            "Describe them with a pattern, such as ?pattern=%d-%m-%Y_%H%M.",
        )
    return Probe(
        True,
        f"Files with a start time in their name: {len(dated)} of {len(starts)}. "
        f"{max(dated)} starts at {starts[max(dated)]}.",
    )


if __name__ == "__main__":
    try:
        result = _probe_here(sys.stdin.buffer.read().decode())
    except (SourceError, OutboundError) as failure:
        result = Probe(False, str(failure))
    print(json.dumps(result))
