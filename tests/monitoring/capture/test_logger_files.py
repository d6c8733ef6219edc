import os
from datetime import UTC, datetime
from importlib import import_module

import numpy as np
import pytest
from django.apps import apps

from demo.audio_files import write_audio
from demo.music import RATE
from monitoring.capture.readers.folder import start_in_name
from monitoring.capture.spool import LoggerFile
from monitoring.capture.storing import store_item
from monitoring.channels.editing import add_channel
from monitoring.models import CaptureJob, FolderFile, Station

# London's clocks went back at 01:00 UTC on this day, so that 01:00 came at 00:00 and 01:00 UTC.
DAY = "20251026"


@pytest.fixture
def logger(db, tmp_path):
    channel = add_channel(None, "Logger", f"folder:{tmp_path}", timezone="Europe/London")

    def hand_in(name, seed=None, **options):
        path = tmp_path / name
        if seed is not None:
            write(path, seed, **options)
        store_item(channel.pk, LoggerFile(0, str(path), start_in_name(name).isoformat()))

    return hand_in


def write(path, seed, closed=None, title="Air"):
    path.parent.mkdir(exist_ok=True)
    noise = np.random.default_rng(seed).standard_normal(2 * RATE, np.float32) / 10
    write_audio(path, noise, tags={"title": title})
    if closed:
        closed_s = datetime.fromisoformat(f"{DAY}T{closed}Z").timestamp()
        os.utime(path, (closed_s, closed_s))


def recordings():
    jobs = CaptureJob.objects.order_by("start")
    return [(f"{job.start.astimezone(UTC):%H:%M}", job.file_name) for job in jobs]


def as_the_first_release_left_it():
    FolderFile.objects.all().delete()
    import_module("monitoring.migrations.0008_note_imported_files").note_imported_files(apps, None)


@pytest.mark.parametrize("suffix", [".mp3", ".flac"])
@pytest.mark.parametrize("is_upgraded", [False, True])
def test_a_file_is_imported_once_whatever_becomes_of_its_tags_or_the_zone(
    logger, suffix, is_upgraded
):
    name = f"20250115-0700{suffix}"
    logger(name, 1)
    if is_upgraded:
        as_the_first_release_left_it()
    Station.objects.update(timezone="Asia/Yangon")
    logger(name)
    logger(name, 1, title="The breakfast show, as broadcast")
    assert recordings() == [("07:00", name)]
    CaptureJob.objects.all().delete()
    logger(name, 1)
    assert recordings() == []


def test_the_same_sound_on_another_day_and_other_sound_under_one_name_are_imported(logger):
    logger("20250115/0700.flac", 1)
    as_the_first_release_left_it()
    logger("20250116/0700.flac", 1)
    logger("20250116/0700.flac", 2)
    assert len(recordings()) == 3


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("-0100.flac", None), ("-0100_1.flac", None)),
        (("-0100 summer.flac", "01:00"), ("-0100 (winter).flac", "02:00")),
    ],
    ids=["copied together", "written in turn"],
)
def test_the_two_files_of_a_repeated_hour_are_put_in_order(logger, tmp_path, first, second):
    for seed, (ending, closed) in enumerate([first, second]):
        write(tmp_path / f"{DAY}{ending}", seed, closed)
    for ending, _closed in (second, first):
        logger(f"{DAY}{ending}")
    assert recordings() == [("00:00", f"{DAY}{first[0]}"), ("01:00", f"{DAY}{second[0]}")]


def test_a_file_that_overwrites_the_first_hours_is_the_second(logger):
    logger(f"{DAY}-0100.flac", 1, closed="00:00:03")
    logger(f"{DAY}-0100.flac", 2, closed="01:00:03")
    assert [start for start, _name in recordings()] == ["00:00", "01:00"]


def test_a_file_that_is_dated_years_ahead_is_listed_as_failed(logger):
    logger("2062-01-10_0600.wav", seed=1)
    job = CaptureJob.objects.get()
    assert (job.outcome, job.detail) == ("failed", "That time has not come yet at this station.")
    assert not job.segments.exists()
