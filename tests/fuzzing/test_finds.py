"""What fuzzing and benchmarks/limits.py have found, each in its smallest form."""

import io
import random
import struct
import zipfile

import pytest

from benchmarks import limit_files
from catalog.ingest import archives, ddex
from catalog.models import Song
from monitoring.air.recordings import submit_recording
from monitoring.capture.readers.folder import start_in_name
from monitoring.capture.readers.hls_playlist import read_media_playlist
from monitoring.capture.readers.playlists import playlist_entries
from monitoring.channels.editing import add_channel
from monitoring.channels.errors import SourceError
from monitoring.engine.errors import AudioError
from portal.tables import cells, delimited, limits
from tests.catalog.deliveries import ingest, sheet
from tests.fuzzing.mutations import packed
from tests.fuzzing.test_deliveries import ENTRIES, XML
from tests.fuzzing.test_streams import HEADS, MEDIA, URL, listen
from tests.fuzzing.test_tables import PARTS
from tests.monitoring.studio import START
from tests.portal.tables.reading import read, refusal


def ingest_bytes(path, data):
    path.write_bytes(data)
    return ingest(path)


@pytest.mark.parametrize(("escaped", "title"), [(b"_xD83D__xDE00_", "😀"), (b"_xD800_", "\ufffd")])
def test_a_workbooks_escapes_give_whole_characters(escaped, title):
    name = "xl/sharedStrings.xml"
    (row,) = read(packed(PARTS | {name: PARTS[name].replace(b"Rain", escaped)}))
    assert row["title"] == title


def test_half_a_character_is_not_text():
    assert "is not valid utf-7 text" in str(refusal(b"title\n+2AA-x\n", encoding="utf-7"))
    assert "no encoding called punycode" in str(refusal(b"title\nx\n", encoding="punycode"))


def test_a_workbook_that_could_unpack_without_bound_is_refused():
    assert "not an XLSX workbook" in str(refusal(packed(PARTS, zipfile.ZIP_BZIP2)))


@pytest.mark.parametrize("row", ["," * 101, '"\n",' * 30], ids=["one line", "many lines"])
def test_a_row_is_refused_before_it_is_held_whole(monkeypatch, row):
    monkeypatch.setattr(delimited, "MAX_ROW_CHARACTERS", 100)
    assert len(read("title\n" + ("x" * 99 + "\n") * 3)) == 3
    assert str(refusal(f"title,amount\n{row}")) == "row 2: the row is longer than 100 characters"


def test_reading_stops_at_too_many_problems(monkeypatch):
    monkeypatch.setattr(limits, "MAX_PROBLEMS", 3)
    problems = refusal("title,amount\n" + "a,?\n" * 9).problems
    assert (len(problems), str(problems[-1])) == (4, "row 5: too many problems: reading stops here")


def test_the_end_of_a_long_date_is_not_ignored():
    assert cells.moment("15 Jan 2026 2:05" + " " * 60 + "pm").hour == 14


def test_a_zip_with_a_damaged_name_is_refused_by_entry(db, tmp_path):
    data = packed(ENTRIES).replace("é".encode(), b"\x80\x80", 1)
    (problem,) = ingest_bytes(tmp_path / "in.zip", data).refused
    assert problem.cause.startswith("the ZIP is damaged here")
    assert Song.objects.get().title == "Dawn"


def test_a_zips_comment_cannot_hide_the_size_of_its_directory():
    data = packed(ENTRIES)
    size = data.index(b"PK\5\6") - data.index(b"PK\1\2")
    commented = data[:-2] + struct.pack("<H", 56) + b"PK\6\6" + bytes(52)
    assert archives._directory_bytes(io.BytesIO(commented)) == size


@pytest.mark.parametrize("length", [b"P999999999D", b"2147483648", b"PT0.0001S"])
def test_an_impossible_length_in_ddex_is_left_out(length):
    (record,), problems = ddex.read_ddex(io.BytesIO(XML[2].replace(b"PT3M20S", length)), "a")
    assert ("duration_s" in record.values, problems) == (False, [])


@pytest.mark.parametrize("encoding", ["GBK", "Shift_JIS", "EUC-KR", "Big5", "UTF-16"])
def test_ddex_is_read_in_the_encoding_that_it_declares(encoding):
    xml = f'<?xml version="1.0" encoding="{encoding}"?>' + XML[2].decode().replace("Dawn", "日出")
    (record,), _problems = ddex.read_ddex(io.BytesIO(xml.encode(encoding)), "a")
    assert record.values["title"] == "日出"


def test_a_party_without_a_reference_is_not_everyones_label():
    xml = XML[2].replace(b"<PartyReference>PPulse</PartyReference>", b"")
    xml = xml.replace(b"<ReleaseLabelReference>PAcme</ReleaseLabelReference>", b"")
    (record,), _problems = ddex.read_ddex(io.BytesIO(xml), "a")
    assert "label" not in record.values


def test_a_file_name_too_long_for_an_index_is_stored(db, tmp_path):
    name = random.Random(0).randbytes(2000).hex()
    assert ingest(sheet(tmp_path / "a.csv", f"title,file\nDawn,{name}")).ok
    song = Song.objects.get()
    assert (song.expected_file, len(song.expected_file_key)) == (name, 64)


@pytest.mark.parametrize("head", HEADS[:2])
def test_a_count_of_thousands_of_digits_in_a_header_is_ignored(head):
    with pytest.raises(SourceError, match="closed the connection"):
        listen(head.replace(b"8192", b"9" * 5000).replace(b"999999999\r", b"9" * 5000 + b"\r"))


@pytest.mark.parametrize("size", ["0", "9" * 20, "9" * 5000])
def test_an_impossible_byte_range_is_named(size):
    with pytest.raises(SourceError, match="malformed byte range"):
        read_media_playlist(URL, MEDIA.decode().replace("1000@", f"{size}@"))


def test_a_playlists_entry_may_be_quoted():
    assert playlist_entries('[playlist]\nFile1 = "/a"') == ["/a"]


def test_a_playlist_of_blank_lines_is_read():
    """A pattern once took hours over these."""
    assert playlist_entries("[playlist]" + "\n" * 500_000 + "x\nFile1=/a") == ["/a"]


@pytest.mark.parametrize("year", ["0001", "9999"])
def test_a_number_that_is_no_year_does_not_date_a_loggers_file(year):
    assert start_in_name(f"{year}-12-31 23+0630.wav", "%Y-%m-%d %H%z") is None


def test_audio_that_states_too_great_a_length_is_refused_unheard(db, tmp_path, monkeypatch):
    monkeypatch.setattr("monitoring.recogniser.fingerprint_master", None)
    limit_files.wave(path := tmp_path / "long.wav", 3 * 3600 + 1, rate=100, music_s=0)
    assert [each.cause for each in ingest(path).refused] == ["longer than the limit of 3 hours"]
    limit_files.wave(path, 8 * 86400 + 1, rate=4000, music_s=0)
    with path.open("rb") as file, pytest.raises(AudioError, match="limit of 8 days"):
        submit_recording(None, add_channel(None, "One"), file, path.name, START)
