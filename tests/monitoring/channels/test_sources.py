import os

import pytest

from monitoring.channels.errors import SourceError
from monitoring.channels.sources import PcmSource, clean_source, parse_source, show_source


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("hw:1,0", PcmSource("alsa", "hw:1,0", 48000, 2, "s16le", None)),
        (
            "alsa:plughw:CARD=FM,DEV=0?channel=right",
            PcmSource("alsa", "plughw:CARD=FM,DEV=0", channel=2),
        ),
        (" pipe:/run/fm ", PcmSource("pipe", "/run/fm", 48000, 1)),
        (
            "pipe:///run/fm?rate=32000&format=S32_LE&channel=1",
            PcmSource("pipe", "/run/fm", 32000, 2, "s32le", 1),
        ),
    ],
)
def test_inputs_are_read_as_people_write_them(text, expected):
    assert parse_source(clean_source(text)) == expected


def test_a_bare_path_is_a_folder_or_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "fm")
    (tmp_path / "song.mp3").touch()
    assert clean_source(str(tmp_path)) == f"folder:{tmp_path}"
    assert clean_source(f"{tmp_path}/fm?rate=32000") == f"pipe:{tmp_path}/fm?rate=32000"
    with pytest.raises(SourceError, match="A source is a URL"):
        clean_source(f"{tmp_path}/song.mp3")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("http://127.0.0.2:8000/live", "AIRTALLY_ALLOW_NETWORKS"),
        ("http://127.2/live", "AIRTALLY_ALLOW_NETWORKS"),
        ("http://[::1]/live", "AIRTALLY_ALLOW_NETWORKS"),
        ("http://127.0.0.1:99999/", "host or port"),
        ("http:///live", "no valid host"),
        ("file:///music/song.mp3", "local file"),
        ("rtmp://127.0.0.1/live", "A source is a URL"),
        ("http://127.0.0.1/a\nb", "one line"),
        ("http://127.0.0.1/" + "a" * 2000, "at most 2000"),
        ("alsa:tee:default,copy.raw", "arecord -L"),
        ("alsa:--help", "arecord -L"),
        ("alsa:hw:1?channel=3", "from 1 to 2"),
        ("alsa:hw:1?rate=fast", "from 8000 to 384000"),
        ("pipe:/run/fm?bits=16", "not an option"),
        ("pipe:fm", "whole path"),
        ("folder:/logs?pattern=%H%M", "needs %Y"),
    ],
)
def test_a_bad_source_is_refused_with_the_cause(allow_loopback, text, cause):
    with pytest.raises(SourceError, match=cause):
        clean_source(text)


def test_a_form_keeps_the_password_that_it_never_showed(allow_loopback):
    stored = "http://me:secret@127.0.0.1/live?token=secret"
    shown = show_source(stored)
    assert "secret" not in shown
    assert clean_source(shown, previous=stored) == stored
    with pytest.raises(SourceError, match="Type the password"):
        clean_source(shown.replace("live", "other"), previous=stored)
