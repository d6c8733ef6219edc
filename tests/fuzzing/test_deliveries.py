"""A spoiled delivery is registered as it was sent, or refused with a cause."""

import io
import zipfile

from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from catalog.ingest.archives import list_archive
from catalog.ingest.problems import DeliveryError
from catalog.ingest.sources import Source, close_archives
from catalog.ingest.tags import read_tags
from catalog.models import Song
from tests.catalog.deliveries import ingest, track
from tests.catalog.ingest.test_ddex import MESSAGES
from tests.fuzzing.mutations import fuzzing, packed, spoiled, with_other_values
from tests.fuzzing.test_tables import CELL, WORDS

XML = [text.format(folder="resources", name="1.flac").encode() for text in MESSAGES.values()]
XML_WORDS = [b"P999999999D", b"-PT1S", b"PT0.0001S", b"&#0;", b"&#x85;", b"%00", b"%ED%A0%80", b"/"]
XML_WORDS += [b"A feat. B", b" feat. ;", b"<a/>", b"<![CDATA[x]]>", b"x;" * 200]
SHEET = b"file,isrc,title,artist,album,upc,release_date,language,country,iswc,length,label\n"
SHEET += b"a.flac,ZZAAA2600001,Dawn,Sine,First,036000291452,2026-01-15,en,MM,T-034524680-1,3:20,A\n"
ENTRIES = {"é/a.flac": b"sound " * 9, "b.csv": b"title\nDawn\n"}


def zip64(entries):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in entries.items():
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as entry:
                entry.write(content)
    return file.getvalue()


def check_ingest(path, data):
    path.write_bytes(data)
    with transaction.atomic():
        report = ingest(path)
        assert all(str(problem).encode() for problem in (*report.stopped_by, *report.refused))
        for song in Song.objects.all():
            assert 0 <= (song.duration_s or 0) <= 24 * 3600
        transaction.set_rollback(True)


@fuzzing(60)
@given(
    st.sampled_from(XML).flatmap(lambda xml: with_other_values(xml, rb"(?<=>)[^<\s]+", XML_WORDS))
    | spoiled(XML, XML_WORDS)
)
def test_ddex(db, tmp_path, data):
    check_ingest(tmp_path / "release.xml", data)


@fuzzing(40)
@given(with_other_values(SHEET, CELL, WORDS + XML_WORDS))
def test_catalogue_sheets(db, tmp_path, data):
    check_ingest(tmp_path / "sheet.csv", data)


@fuzzing(200)
@given(spoiled([packed(ENTRIES), zip64(ENTRIES)], [b"PK\6\6", b"PK\6\7", b"PK\5\6"], most_edits=2))
def test_zips(tmp_path, data):
    (tmp_path / "in.zip").write_bytes(data)
    try:
        for entry in list(list_archive(Source("in.zip", str(tmp_path / "in.zip"), len(data)))):
            if isinstance(entry, Source):
                assert ".." not in entry.name.split("/") and b"\0" not in entry.name.encode()
                with entry.open() as file:
                    assert file.read() in (*ENTRIES.values(), b"")
    except DeliveryError as error:
        assert str(error).encode()
    finally:
        close_archives()


def test_tags(tmp_path):
    tags = {"title": "Dawn", "artist": "Sine feat. Saw", "isrc": "ZZAAA2600001"}
    paths = [track(tmp_path / f"a.{kind}", 1, **tags) for kind in ("mp3", "flac", "wav", "ogg")]

    @fuzzing(80)
    @given(spoiled([path.read_bytes()[:400] for path in paths]))
    def check(data):
        for value in read_tags(io.BytesIO(data), "a").values():
            assert b"\0" not in value.encode()

    check()
