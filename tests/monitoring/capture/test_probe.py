import re

import numpy as np

from demo import music
from monitoring.capture.probe import Probe, probe_source
from tests.monitoring.capture.encoded import encode


def test_a_stream_is_described(server):
    tone = 0.1 * 2**0.5 * np.sin(np.arange(5 * music.RATE, dtype=np.float32) / 5)  # -20 dB
    server.routes["/"] = lambda listener: listener.stream(
        [encode(tone, "mp3-low")], title="Café".encode("cp1252")
    )
    ok, message = probe_source(server.url)
    assert ok
    assert re.fullmatch(
        r"Receiving MP3 at 32 kbit/s, 22.05 kHz, mono. "
        r"The level is -2[01] dB. Its title is “Café”.",
        message,
    )


def test_a_failure_names_its_cause_and_not_the_password(server):
    url = server.url.replace("//", "//me:secret@") + "/gone?key=secret"
    assert probe_source(url) == Probe(False, "127.0.0.1 answered 404 Not Found.")


def test_a_mute_server_is_given_up_on(server):
    server.routes["/"] = lambda listener: server.closed.wait()
    assert probe_source(server.url, timeout_s=1) == Probe(
        False, "The source sent no audio within 1 s."
    )


def test_a_forbidden_address_is_not_tried(server, monkeypatch):
    monkeypatch.delenv("AIRTALLY_ALLOW_NETWORKS")
    assert not probe_source(server.url).ok
    assert server.requests == []


def test_an_unknown_alsa_device_is_named():
    ok, message = probe_source("alsa:no_such_tuner")
    assert not ok
    assert message.startswith("no_such_tuner cannot be recorded: audio open error")


def test_a_folder_shows_how_its_names_are_read(tmp_path):
    (tmp_path / "15-01-2026_0730.mp3").touch()
    assert not probe_source(str(tmp_path)).ok
    ok, message = probe_source(f"{tmp_path}?pattern=%d-%m-%Y_%H%M")
    assert ok
    assert "starts at 2026-01-15 07:30:00" in message
