import csv
from datetime import datetime
from io import BytesIO, StringIO

import pytest
from django.core.management import CommandError, call_command

from portal.tables import ReadOptions, TableError, write_table
from reports.compliance.logs.layouts import UnknownLayoutError
from reports.compliance.logs.loading import load_log, remove_log
from reports.compliance.models import Entry, Log, LogTitle, Mapping, Variant

AZURACAST = """Date,Time,Listeners,Delta,Track,Artist,Playlist,Streamer
2025-03-04,3:11pm,10,1,Duty Cycle,Duo,default,
2025-03-04,3:09pm,10,1,,,,Live DJ
2025-03-04,3:07pm,9,0,Carrier Wave,Band,default,
"""
LIBRETIME = """startDate,startTime,endDate,endTime,title,artist
2025-03-04,15:07:20,2025-03-04,15:10:40,Carrier Wave,Band
2025-03-04,15:11:05,2025-03-04,15:14:25,Duty Cycle,Duo
"""
RIVENDELL = """Start Time\tEnd Time\tTitle\tArtist\tAlbum\tLabel
03/04/2025 15:07:20\t03/04/2025 15:10:40\tCarrier Wave\tBand\tFirst\tSine
03/04/2025 15:11:05\t03/04/2025 15:14:25\tDuty Cycle\tDuo\t\t
"""
RADIODJ = """Date/Time Played;Duration;Artist;Title Played;Album;ISRC
2025-03-04 15:07:20;00:03:20;Band;Carrier Wave;First;N/A
2025-03-04 15:11:05;00:03:20;Duo;Duty Cycle;;zz-aaa-26-00002
"""
OWN = """Morning show
When|Who|What
04/03/2025 15:07:20|Band|Carrier Wave
04/03/2025 15:11:05|Duo|Duty Cycle
"""
OWN_COLUMNS = {"start": "When", "artist": "Who", "title": "What"}
DMY = ReadOptions(date_order="dmy")


def entries():
    return [
        (each.start_s, each.title.title, each.title.artist, each.duration_s)
        for each in Entry.objects.order_by("start_s")
    ]


def unix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("text", "layout", "seconds", "duration_s"),
    [
        (AZURACAST, "AzuraCast", (0, 0), None),
        (LIBRETIME, "LibreTime", (20, 5), 200),
        (RIVENDELL, "Rivendell", (20, 5), 200),
        (RADIODJ, "RadioDJ", (20, 5), 200),
    ],
    ids=lambda value: str(value)[:9],
)
def test_each_playout_system_is_read_in_station_time(air, text, layout, seconds, duration_s):
    assert air.load(text).log.layout == layout
    assert entries() == [
        (unix("2025-03-04 08:37Z") + seconds[0], "Carrier Wave", "Band", duration_s),
        (unix("2025-03-04 08:41Z") + seconds[1], "Duty Cycle", "Duo", duration_s),
    ]


def test_an_unknown_layout_asks_for_a_mapping_that_its_station_keeps(air):
    with pytest.raises(UnknownLayoutError, match="“When”, “Who”, “What”"):
        air.load(OWN)
    air.load(OWN, columns=OWN_COLUMNS, options=DMY)
    assert air.load(OWN.replace("04/03", "25/03")).new == 2
    air.here = air.london
    with pytest.raises(UnknownLayoutError):
        air.load(OWN)


def test_an_ambiguous_date_asks_and_stores_nothing(air):
    with pytest.raises(TableError, match="day or the month"):
        air.load(OWN, columns=OWN_COLUMNS)
    assert not Log.objects.exists() and not Mapping.objects.exists()
    air.load(OWN, columns=OWN_COLUMNS, options=DMY)
    assert entries()[0][0] == unix("2025-03-04 08:37:20Z")


def test_rivendells_date_order_yields_to_a_file_that_shows_another(air):
    air.load(RIVENDELL + "25/04/2025 10:00:01\t\tOther\tDuo\t\t\n")
    assert entries()[0][0] == unix("2025-04-03 08:37:20Z")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LIBRETIME.replace("15:11:05", "25:61"), "row 3, column startTime"),
        (LIBRETIME.replace("2025-03-04,15:07", "2015-03-04,15:07"), "rows 2 and 3 are more than"),
        (LIBRETIME.splitlines()[0], "no entries"),
        ("", "empty"),
    ],
    ids=["time", "year", "header", "empty"],
)
def test_a_bad_log_names_its_fault_and_stores_nothing(air, text, cause):
    with pytest.raises(TableError, match=cause):
        air.load(text)
    assert not Entry.objects.exists()


def test_the_same_airings_count_once_in_whatever_file(air):
    air.load(LIBRETIME)
    workbook = BytesIO()
    header, *rows = csv.reader(StringIO(LIBRETIME))
    write_table(workbook, header, rows, "xlsx")
    assert load_log(None, air.here, workbook, "log.xlsx").known == 2
    assert [air.load(text).new for text in (LIBRETIME, AZURACAST, RADIODJ)] == [0, 0, 0]
    assert Entry.objects.count() == len(air.findings()) == 2


def test_removing_a_log_keeps_what_an_overlapping_one_holds(air):
    first = air.log(("06:00:01", air.ours), ("06:04:01", air.theirs))
    second = air.log(("06:04:01", air.theirs), ("06:08:01", air.ours))
    assert (second.new, second.known, len(air.findings())) == (1, 1, 3)
    remove_log(None, first.log)
    assert [time for time, *_ in air.kinds()] == ["06:04", "06:08"]
    remove_log(None, second.log)
    assert air.findings() == []


def log_of(air, artist, isrc, time):
    return air.load(f"start,title,artist,isrc\n2025-03-14 {time},{air.ours.title},{artist},{isrc}")


@pytest.mark.parametrize("wrong_first", [True, False])
def test_nothing_of_a_removed_log_stays_beside_the_corrected_one(air, wrong_first):
    air.aired(air.ours, "06:00:20")
    versions = [("Somebody Else", "ZZZZZ2500009", "06:00"), (air.ours.artist_name, "", "06:00:20")]
    first, second = (log_of(air, *each) for each in versions[:: 1 if wrong_first else -1])
    assert "1 has another title, artist or ISRC" in second.summary
    assert len(air.findings()) == (2 if wrong_first else 1)
    remove_log(None, (first if wrong_first else second).log)
    [finding] = air.findings()
    assert (finding.kind, f"{finding.logged_at:%X}") == ("matched", "06:00:20")
    assert list(LogTitle.objects.values_list("artist", "isrc")) == [(air.ours.artist_name, "")]


def test_a_log_whose_words_an_earlier_release_dropped_is_mended_by_loading_it_again(air):
    air.aired(air.ours, "06:00:20")
    wrong = log_of(air, "Somebody Else", "", "06:00:20")
    log_of(air, air.ours.artist_name, "", "06:00:20")
    Variant.objects.all().delete()
    remove_log(None, wrong.log)
    assert {finding.kind for finding in air.findings()} == {"unregistered", "unreported"}
    log_of(air, air.ours.artist_name, "", "06:00:20")
    assert [finding.kind for finding in air.findings()] == ["matched"]


def test_the_commands_load_a_mapped_log_and_export_its_month(air, tmp_path):
    (path := tmp_path / "own.txt").write_text(OWN + "01/04/2025 00:10:00|Duo|=1+1\n")
    air.aired(air.ours, "2025-03-04 15:07:21")
    load = ("load", "log", str(path), "--channel", "yangon fm", "--date-order", "dmy")
    with pytest.raises(CommandError, match="--map start=COLUMN"):
        call_command(*load)
    with pytest.raises(CommandError, match="no column “Song”"):
        call_command(*load, "--map", "start=When", "--map", "title=Song")
    call_command(*load, "--map", "start=When", "--map", "title=what", stdout=StringIO())

    def exported(month):
        call_command("export", "compliance", "--period", month, stdout=(out := StringIO()))
        return [row[:4] for row in csv.reader(StringIO(out.getvalue()))]

    assert exported("2025-03") == [
        ["channel", "start", "title", "finding"],
        ["Yangon FM", "2025-03-04T15:07:21+06:30", "Carrier Wave", "matched"],
        ["Yangon FM", "2025-03-04T15:11:06+06:30", "Duty Cycle", "not_monitored"],
    ]
    assert exported("2025-04")[1][1:] == ["2025-04-01T00:10:00+06:30", "'=1+1", "unregistered"]
