import csv
from io import StringIO

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from monitoring.channels.editing import add_channel
from monitoring.engine.fingerprints.extract import fingerprint_blocks
from monitoring.engine.units import RATE
from monitoring.matching.music import find_music, measure_old_blocks
from monitoring.models import FingerprintBlock, Play
from monitoring.plays.verdicts import judge_play
from tests.monitoring.studio import LENGTH_S

MARCH_S = 31 * 24 * 3600
WINDOW_S = 6


def exported(month="2025-03"):
    call_command("export", "coverage", "--period", month, stdout=(out := StringIO()))
    [row] = csv.DictReader(StringIO(out.getvalue()))
    assert row.pop("station") == "City FM"
    return {name.removesuffix("_seconds"): int(value) for name, value in row.items()}


def test_unidentified_music_is_what_no_accepted_airing_explains(studio, songs, channel):
    studio.scan(channel)
    alone = exported()
    assert alone["monitored"] == round(LENGTH_S) == MARCH_S - alone["unmonitored"]
    assert alone["unidentified_music"] == pytest.approx(20, abs=WINDOW_S)
    assert (alone["silent"], alone["unmeasured"]) == (pytest.approx(20, abs=1), 0)
    assert exported("2025-04")["monitored"] == 0

    studio.scan(add_channel(None, "Web", station_name="City FM"), 0, 120, late_s=20)
    assert exported() == alone
    judge_play(None, Play.objects.get(song=songs["Monsoon"], channel=channel), "rejected")
    assert exported()["unidentified_music"] == pytest.approx(20 + 70, abs=WINDOW_S)


def test_air_of_an_earlier_release_is_measured_while_its_blocks_last(studio, channel):
    studio.scan(channel, 0, 84)
    whole, blocks = exported(), FingerprintBlock.objects.order_by("start")
    assert whole["unidentified_music"] == pytest.approx(70 / 1.02, abs=WINDOW_S)
    blocks.update(music=None)
    assert exported() == whole

    blocks.update(music=None)
    measure_old_blocks()
    blocks.update(file="")
    assert exported() == whole

    blocks.update(music=None)
    assert exported() == whole | {"unidentified_music": 0, "unmeasured": 84 - whole["silent"]}


def test_hiss_and_silence_are_not_music():
    hiss = np.random.default_rng(0).standard_normal(30 * RATE, np.float32) / 10
    assert [find_music(next(fingerprint_blocks([air]))) for air in (hiss, hiss * 0)] == [[], []]


@pytest.mark.parametrize(
    ("period", "cause"), [([], "add --period"), (["--period=9999-12"], "9999")]
)
def test_coverage_needs_a_month(db, period, cause):
    with pytest.raises(CommandError, match=cause):
        call_command("export", "coverage", *period)
