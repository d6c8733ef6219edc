import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.models import Credit, Song
from catalog.search import search
from catalog.songs.editing import encoding_doubts, settle_encoding
from catalog.text.folding import search_text
from tests.catalog.deliveries import exported, load, song

LOVE, LOVE_IN_ZAWGYI = "အချစ်", "အခ်စ္"
MOTHER, MOTHER_IN_ZAWGYI = "အမေ", "အေမ"  # too short for the detector to be sure
LANKA = "ශ්\u200dරී ලංකා මාතා"

pytestmark = pytest.mark.django_db


@pytest.fixture
def songs(tmp_path):
    load(
        tmp_path,
        f"""
        title,artist,isrc
        Café del Mar,Björk Ensemble,ZZAAA2600001
        Moonlight Serenade,The Oscillators,ZZAAA2600002
        {LOVE_IN_ZAWGYI},ျမန္မာ,
        {LANKA},Sine,
        မင်္ဂလာပါ ချစ်သူ,Sine,
        Ёлка,Sine,
        """,
    )


def found(query):
    return [each.title for each in search(Song.objects.all(), query)]


@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("CAFE", "Café del Mar"),
        ("cafedelmar", "Café del Mar"),
        ("bjork mar", "Café del Mar"),
        ("moon light", "Moonlight Serenade"),
        ("serenaed", "Moonlight Serenade"),
        ("monlight", "Moonlight Serenade"),
        ("oscilators", "Moonlight Serenade"),
        ("moonligthserenadde", "Moonlight Serenade"),
        ("zz-aaa-26-00002", "Moonlight Serenade"),
        (LOVE, LOVE),
        (LOVE_IN_ZAWGYI, LOVE),
        ("မြန်မာ", LOVE),
        ("မင်္ဂလာပါချစ်သူ", "မင်္ဂလာပါ ချစ်သူ"),
        ("မင်ဂလာပါ", "မင်္ဂလာပါ ချစ်သူ"),
        ("ලංකාමාතා", LANKA),
        ("ශ්රී", LANKA),
        ("елка", "Ёлка"),
    ],
)
def test_search_forgives(songs, query, title):
    assert found(query) == [title]


@pytest.mark.parametrize("query", ["trombone", "ZZAAA2600003", "%", "_", ".*", "\0"])
def test_search_does_not_invent(songs, query):
    assert found(query) == []


def test_marks_and_joiners_of_burmese_and_sinhala_are_kept():
    assert search_text(LANKA) == LANKA.replace(" ", "")
    assert search_text("ကို") != search_text("ကု") != search_text("က")


@given(place=st.integers(0, 7), typo=st.sampled_from(["drop", "add", "swap", "change"]))
def test_any_single_typo_is_forgiven(place, typo):
    Song.objects.get_or_create(title="Serenade")
    head, tail = "serenade"[:place], "serenade"[place:]
    endings = {
        "drop": tail[1:],
        "add": f"x{tail}",
        "swap": tail[1::-1] + tail[2:],
        "change": f"x{tail[1:]}",
    }
    assert found(head + endings[typo]) == ["Serenade"]


def test_zawgyi_is_converted_and_the_original_kept(songs):
    love = song(LOVE)
    assert love.originals["title"] == LOVE_IN_ZAWGYI
    assert (love.artist_name, love.artists.get().original_name) == ("မြန်မာ", "ျမန္မာ")


def test_doubtful_text_is_asked_about_and_the_answer_survives_the_sheet(tmp_path):
    text = f"title,isrc\n{MOTHER_IN_ZAWGYI},ZZAAA2600001"
    load(tmp_path, text)
    doubtful = song(MOTHER_IN_ZAWGYI)
    assert encoding_doubts(doubtful) == {"title": (MOTHER_IN_ZAWGYI, MOTHER)}
    assert found(MOTHER) == [MOTHER_IN_ZAWGYI]

    settle_encoding(None, doubtful, {"title"})
    before = exported()
    load(tmp_path, text)
    assert song(MOTHER).originals == {"title": MOTHER_IN_ZAWGYI}
    assert not encoding_doubts(song(MOTHER))
    assert exported() == before


def test_rows_are_found_through_their_song(songs):
    credits = search(Credit.objects.all(), "serenaed", "song__search_text")
    assert [credit.artist.name for credit in credits] == ["The Oscillators"]
