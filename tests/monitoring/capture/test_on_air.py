"""One `airtally serve` hears one show, in real time, over every source and through every fault."""

import os
import shutil
import signal
import threading
import time
from contextlib import ExitStack, suppress
from datetime import datetime
from itertools import chain
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from demo.audio_files import write_audio
from demo.broadcast import presenter
from demo.music import RATE, compose
from tests.installation import Installation, wait_for
from tests.monitoring.capture.encoded import encode
from tests.monitoring.capture.rig import Rig, logged_pid, sleep_until
from tests.monitoring.capture.servers import Air, LiveHls, icecast, web_server

pytestmark = pytest.mark.slow

# Talk, the first song from 16 to 38 s, an unregistered one, the second from 48 to 66 s, talk.
FIRST_S, FIRST_END_S, SECOND_S, SHOW_S = 16, 38, 48, 70
FAULT_S = 26  # in mid-song
OUTAGE_S = (39, 41.5)  # between the songs
LOGGED_AT = datetime(2026, 1, 15, 7, 0, tzinfo=ZoneInfo("Asia/Yangon"))
ALSA_CONFIG = 'pcm.tuner {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{}" }}'

UNBROKEN = ["icecast-mp3", "icecast-aac", "icecast-vorbis", "icecast-opus", "hls-ts", "hls-mp4"]
MENDED = ["dropped", "stalled", "killed", "hung"]
OTHERS = ["shoutcast", "new-format", "pipe", "corrected"]
INTERRUPTED = ["missing", "web-page"]


def pcm(*channels):
    return (np.column_stack(channels).clip(-1, 1) * 32767).astype("<i2").tobytes()


def in_background(job, *arguments):
    threading.Thread(target=job, args=arguments, daemon=True).start()


def write_to_pipe(path, data, air):
    """Like a software radio: what nobody reads in time is gone."""
    descriptor, sent = None, 0
    while sent < len(data):
        due = int(air.now_s() * RATE) * 2
        with suppress(OSError):
            descriptor = descriptor or os.open(path, os.O_WRONLY | os.O_NONBLOCK)
            os.set_blocking(descriptor, True)
            os.write(descriptor, data[sent:due])
        sent = due
        time.sleep(0.1)
    os.close(descriptor)


def misbehaving_routes(server, air, advert):
    def steady(listener, title=None):
        listener.stream(air.chunks(30, server.closed.is_set), title)

    def until_fault(listener):
        listener.stream(air.chunks(30, lambda: air.now_s() > FAULT_S))

    def dropped(listener):
        if air.now_s() < FAULT_S:
            until_fault(listener)
        elif air.now_s() > FAULT_S + 3:
            listener.stream(chain([advert], air.chunks(20, server.closed.is_set)))

    def stalled(listener):
        if air.now_s() > FAULT_S:
            return steady(listener)
        until_fault(listener)
        server.closed.wait()

    def interrupted(**answer):
        def route(listener):
            if air.now_s() < OUTAGE_S[0]:
                listener.stream(air.chunks(30, lambda: air.now_s() > OUTAGE_S[0]))
            elif air.now_s() < OUTAGE_S[1]:
                listener.answer(**answer)
            else:
                listener.stream(air.chunks(0, server.closed.is_set))

        return route

    return {
        "/steady": steady,
        "/shoutcast?key=secret": lambda listener: steady(listener, "Café".encode("cp1252")),
        "/dropped": dropped,
        "/stalled": stalled,
        "/missing": interrupted(status=404),
        "/web-page": interrupted(body=b"<html>Back soon</html>", Content_Type="audio/mpeg"),
        "/mute": lambda listener: server.closed.wait(),
    }


def stream_sources(show, advert, folder, server, relay):
    """Each channel's URL, and the Airs to start."""
    cut = FIRST_END_S * RATE
    data = {codec: encode(show, codec) for codec in ("mp3", "aac", "opus")}
    data["vorbis"] = encode(show[:cut], "vorbis") + encode(show[cut:], "vorbis")
    data["mixed"] = encode(show[: FAULT_S * RATE], "mp3-low") + encode(
        show[FAULT_S * RATE :], "aac"
    )
    airs = {codec: Air(encoded) for codec, encoded in data.items()}
    types = {"mp3": "audio/mpeg", "aac": "audio/aac", "vorbis": "audio/ogg", "opus": "audio/ogg"}
    sources = {
        f"icecast-{codec}": relay.broadcast(f"/{codec}", airs[codec], content_type)
        for codec, content_type in types.items()
    }
    (folder / "listen.pls").write_text(f"[playlist]\nFile1={sources['icecast-aac']}\n")
    (folder / "master.m3u8").write_text("#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=64000\nts.m3u8\n")
    fragmented = "-bsf:a aac_adtstoasc -hls_segment_type fmp4 -hls_flags single_file"
    server.routes |= misbehaving_routes(server, airs["mp3"], encode(advert, "mp3")) | {
        "/ts.m3u8": LiveHls(folder, "ts", airs["aac"], data["aac"]),
        "/mp4.m3u8": LiveHls(folder, "mp4", airs["aac"], data["aac"], *fragmented.split()),
        "/new-format": lambda listener: listener.stream(
            airs["mixed"].chunks(30, server.closed.is_set)
        ),
    }
    paths = {name: name for name in ("dropped", "stalled", "new-format", "mute", *INTERRUPTED)}
    paths |= dict.fromkeys(["killed", "hung", "paused"], "steady") | {"corrected": "mistyped"}
    paths |= {"icecast-aac": "listen.pls", "hls-ts": "master.m3u8", "hls-mp4": "mp4.m3u8"}
    sources |= {name: f"{server.url}/{path}" for name, path in paths.items()}
    sources["refused"] = server.url.replace("//", "//me:secret@") + "/gone?key=secret"
    return sources, airs


def local_sources(rig, show, other_show):
    folder = rig.folder
    with (folder / "tuner.raw").open("wb") as file:
        file.write(pcm(show, other_show))
        file.truncate(600 * RATE * 4)
    (folder / "alsa.conf").write_text(ALSA_CONFIG.format(folder / "tuner.raw"))
    rig.airtally.env["ALSA_CONFIG_PATH"] = str(folder / "alsa.conf")
    os.mkfifo(folder / "fm")
    (folder / "logs").mkdir()
    write_audio(folder / "logs/20260115-070000.flac", show[: FAULT_S * RATE])
    write_audio(folder / f"logs/20260115-0700{FAULT_S}.wav", show[FAULT_S * RATE :])
    (folder / "logs/20260115-080000.mp3").write_text("The logger ran out of disk.")
    return {
        "left": f"alsa:tuner?rate={RATE}&channel=1",
        "right": f"alsa:tuner?rate={RATE}&channel=2",
        "pipe": f"pipe:{folder}/fm?rate={RATE}",
        "folder": f"folder:{folder}/logs",
    }


def watch_first_play(run):
    """Notes when the first song is first listed, and when it is final."""
    for name, where in [("listed_s", "TRUE"), ("final_s", "final")]:
        wait_for(lambda where=where: run.rig.plays("icecast-mp3", 0, where), name)
        setattr(run, name, run.air.now_s())


@pytest.fixture(scope="module")
def run(migrated_home, tmp_path_factory):
    folder = tmp_path_factory.mktemp("on-air")
    rig = Rig(Installation(shutil.copytree(migrated_home, folder / "home")), folder)
    rig.airtally.env["AIRTALLY_STALL_SECONDS"] = "4"
    first, second, advert = compose(1, 22), compose(2, 18), compose(3, 10)
    talk = presenter(1, FIRST_S)
    show = np.concatenate([talk, first, compose(4, 10), second, presenter(2, 4)])
    other_show = np.concatenate([talk, second, presenter(3, SHOW_S - FIRST_S - 18)])
    rig.register(first=first, second=second, advert=advert)
    run = SimpleNamespace(rig=rig, scanned=rig.scan(write_audio(folder / "show.flac", show)))

    with ExitStack() as stack:
        server, relay = stack.enter_context(web_server(folder)), stack.enter_context(icecast())
        sources, airs = stream_sources(show, advert, folder, server, relay)
        sources |= local_sources(rig, show, other_show)
        run.log = log = stack.enter_context(rig.airtally.serving()).log
        run.air, run.start_s = air, start_s = airs["mp3"], time.time()
        for one in airs.values():
            one.start_s = start_s
        in_background(write_to_pipe, folder / "fm", pcm(show), air)
        rig.add_channels(sources)
        in_background(watch_first_play, run)
        shoutcast = server.url.replace("//", "//me:secret@") + "/shoutcast?key=secret"
        run.added = rig.airtally("channel", "add", "shoutcast", shoutcast)

        sleep_until(air, FIRST_S)
        steady = sources["paused"]
        rig.sql(f"UPDATE monitoring_channel SET source = '{steady}' WHERE name = 'corrected'")
        sleep_until(air, FAULT_S)
        os.kill(logged_pid(log, "killed: reader started"), signal.SIGKILL)
        os.kill(logged_pid(log, "hung: reader started"), signal.SIGSTOP)
        sleep_until(air, OUTAGE_S[0])
        rig.sql("UPDATE monitoring_channel SET paused = TRUE WHERE name = 'paused'")
        sleep_until(air, 60)
        run.states = {
            name: rest
            for name, *rest in rig.sql(
                "SELECT name, state, state_detail, stream_title, reconnects FROM monitoring_channel"
            )
        }
        rig.wait_until_matched(UNBROKEN + MENDED + OTHERS + INTERRUPTED, start_s + 67)
        rig.wait_until_matched(["left", "right"], rig.jobs("left")[0][0] + 67)
    return run


def assert_same_plays(heard, scanned):
    assert [play.master for play in heard] == [play.master for play in scanned]
    for live, wanted in zip(heard, scanned, strict=True):
        assert live.start_s == pytest.approx(wanted.start_s, abs=2)
        assert live.end_s - live.start_s == pytest.approx(wanted.end_s - wanted.start_s, abs=1)


def test_the_scan_that_all_are_held_to_is_right(run):
    assert [play.master for play in run.scanned] == ["first.wav", "second.wav"]
    assert [play.start_s for play in run.scanned] == pytest.approx([FIRST_S, SECOND_S], abs=0.5)


@pytest.mark.parametrize("name", UNBROKEN + MENDED + OTHERS + INTERRUPTED)
def test_a_channel_gives_the_plays_of_a_scan_on_the_clock(run, name):
    assert_same_plays(run.rig.plays(name, run.start_s), run.scanned)


@pytest.mark.parametrize("name", [*UNBROKEN, *MENDED, "shoutcast", "new-format"])
def test_nothing_is_missing(run, name):
    assert run.rig.gaps(name, run.start_s) == []


@pytest.mark.parametrize(
    ("name", "cause"),
    list(
        zip(
            MENDED,
            ["closed the connection", "stopped answering", "signal 9", "watchdog"],
            strict=True,
        )
    ),
)
def test_after_a_fault_every_frame_is_stored_once_and_the_fault_is_on_record(run, name, cause):
    stored = run.rig.stored_frames(name)
    assert stored == run.air.packets[: len(stored)]
    assert any(cause in detail for *_, detail in run.rig.jobs(name))
    state, _, _, reconnects = run.states[name]
    assert state == "listening" and reconnects >= 1


@pytest.mark.parametrize("name", INTERRUPTED)
def test_an_outage_without_a_burst_is_a_gap_on_record(run, name):
    ((start_s, end_s, cause),) = run.rig.gaps(name, run.start_s)
    assert start_s == pytest.approx(OUTAGE_S[0], abs=1)
    assert OUTAGE_S[1] - 1 < end_s < SECOND_S
    assert cause == "127.0.0.1 closed the connection."
    middle_s = round(run.start_s + (start_s + end_s) / 2 - 0.5)
    assert not run.rig.sql(
        f"SELECT 1 FROM monitoring_airspan WHERE channel_id = {run.rig.channel(name, 'id')} "
        f"AND start_s <= {middle_s} AND end_s > {middle_s}"
    )


def test_each_side_of_a_sound_card_is_a_station(run):
    opened_s = run.rig.jobs("left")[0][0]  # the file plugin's air starts when it is opened
    assert_same_plays(run.rig.plays("left", opened_s), run.scanned)
    (play,) = run.rig.plays("right", opened_s)
    assert play == ("second.wav", pytest.approx(FIRST_S, abs=1), pytest.approx(34, abs=1))


def test_a_logger_s_files_are_air_at_the_station_s_time(run):
    assert_same_plays(run.rig.plays("folder", LOGGED_AT.timestamp()), run.scanned)
    assert [outcome for _, _, outcome, _ in run.rig.jobs("folder")] == [
        *["finished", "finished", "failed"]
    ]


def test_a_song_is_listed_within_30_s_and_final_within_90_s_beside_failing_channels(run):
    assert run.listed_s - FIRST_S < 30
    assert run.final_s - FIRST_END_S < 90


def test_a_paused_channel_stops_and_keeps_what_it_heard(run):
    assert_same_plays(run.rig.plays("paused", run.start_s), run.scanned[:1])
    assert run.rig.jobs("paused")[-1][2] == "stopped"
    assert run.states["paused"][0] == "idle"


def test_each_channel_says_how_it_is(run):
    assert run.states["shoutcast"][:3] == ["listening", "", "Café"]
    assert run.states["refused"][:2] == ["retrying", "127.0.0.1 answered 404 Not Found."]
    assert run.states["mute"][:2] == ["retrying", "127.0.0.1 stopped answering."]
    assert "sent a web page, not audio" in run.log.read_text()


def test_no_password_is_logged(run):
    output = run.log.read_text() + run.added.stdout + run.added.stderr
    assert "refused: 127.0.0.1 answered 404" in output
    assert "secret" not in output + str(run.rig.sql("SELECT * FROM portal_auditentry"))


def test_a_clean_stop_closes_every_job_and_frees_every_lease(run):
    assert not run.rig.sql("SELECT 1 FROM monitoring_capturejob WHERE outcome = 'open'")
    assert not run.rig.sql("SELECT 1 FROM monitoring_channel WHERE lease_owner != ''")
