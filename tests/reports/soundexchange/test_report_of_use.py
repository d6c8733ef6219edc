from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from tests.reports.airplay.scene import Scene


@pytest.fixture
def scene(make_user):
    scene = Scene(make_user)
    advert = scene.song("Soda", scene.square, scene.duo, kind="advert")
    scene.play(scene.ours, scene.yangon, "2026-01-31T17:30:00Z")  # midnight, 1 February
    scene.play(scene.ours, scene.yangon, "2026-02-10T10:00:00Z")
    scene.play(scene.ours, scene.yangon, "2026-02-11T10:00:00Z", status="rejected")
    scene.play(scene.ours, scene.yangon, "2026-02-28T17:30:00Z")  # 1 March
    scene.play(scene.theirs, scene.london, "2026-02-10T10:00:00Z")
    scene.play(advert, scene.yangon, "2026-02-10T11:00:00Z")
    return scene


@pytest.fixture
def write(scene, tmp_path):
    def write(*arguments):
        errors = StringIO()
        fixed = ["--station", "yangon fm", "--period", "2026-02", "--category", "B"]
        call_command("soundexchange", *fixed, "--output", tmp_path, *arguments, stderr=errors)
        return (tmp_path / "YangonFM20260201-20260228.txt").read_bytes(), errors.getvalue()

    return write


def test_the_file_has_a_record_for_each_song_of_the_stations_month(write):
    content, warnings = write("--tuning-hours", "1234.5")

    header, record, end = content.split(b"\r")
    assert header.startswith(b"^NAME_OF_SERVICE^|^TRANSMISSION_CATEGORY^|^FEATURED_ARTIST^|")
    assert record == (
        b"^Yangon FM^|^B^|^Band^|^Carrier Wave^|^ZZAAA2600001^|^First Harmonic^|^Sine^"
        b"||1234.5|^Yangon FM^|2"
    )
    assert (end, warnings) == (b"", "")


def test_listener_figures_are_the_stations_or_empty(write, tmp_path):
    content, warnings = write()
    assert content.endswith(b"^Sine^|||^Yangon FM^|2\r")
    assert "without a listener figure" in warnings

    (tmp_path / "heard.csv").write_text("ISRC;Performances\nZZ-AAA-26-00001;310\n")
    content, warnings = write("--performances", tmp_path / "heard.csv")
    assert content.endswith(b"^Sine^|310||^Yangon FM^|2\r")
    assert not warnings


@pytest.mark.parametrize(
    ("title", "field"),
    [("Café | “Ünï” ^2", b'^Cafe "Uni" 2^'), ("මල", b"^mala^"), ("Привет", b"^Privet^")],
)
def test_titles_become_ascii_and_cannot_break_the_layout(scene, write, title, field):
    scene.ours.title = title
    scene.ours.save()

    assert write()[0].split(b"\r")[1].split(b"|")[3] == field


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--station", "Nowhere"], "no station is named"),
        (["--period", "February"], "--period: Write the month as YYYY-MM"),
        (["--tuning-hours", "-1"], "--tuning-hours"),
        (["--performances", "missing.csv"], "cannot use missing.csv"),
    ],
)
def test_bad_arguments_are_named(write, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        write(*arguments)


def test_a_station_downloads_its_own_report_alone(client, scene):
    url, fields = "/documents/soundexchange/", {"period": "2026-02", "category": "B"}
    own = {**fields, "station": scene.yangon.station_id}
    client.force_login(scene.station)

    assert "without a listener figure" in client.post(url, own).text
    assert b"^Carrier Wave^" in b"".join(client.post(url, {**own, "tuning_hours": "9"}))
    foreign = client.post(url, {**fields, "station": scene.london.station_id, "anyway": ""})
    assert "Duty Cycle" not in foreign.text
    client.force_login(scene.label)
    assert client.get(url).status_code == 404
