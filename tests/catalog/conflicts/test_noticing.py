from datetime import UTC, datetime

import pytest
from django.core.exceptions import ValidationError

from catalog.models import Conflict, Duplicate, Label, Master, Song
from catalog.roster.merging import merge_labels
from catalog.songs.editing import save_song
from catalog.songs.merging import merge_songs
from catalog.songs.rulings import settle_conflict
from catalog.songs.withdrawing import set_songs_withdrawn
from demo.audio_files import write_audio
from demo.broadcast import Item, build_broadcast, presenter
from monitoring.channels.editing import add_channel
from monitoring.masters import current_index
from monitoring.matching.scanning import scan_into_channel
from monitoring.models import Play
from tests.catalog.deliveries import exported, ingest, load, music, song, track

pytestmark = pytest.mark.django_db

ISRC = "ZZAAA2600001"


@pytest.fixture
def air(tmp_path):
    """`air(day)` broadcasts the recording of seed 1, and lists the songs of all plays so far."""
    broadcast = build_broadcast([Item(presenter(1, 3)), Item(music(1, 15)), Item(presenter(2, 3))])
    path, channel = write_audio(tmp_path / "air.wav", broadcast.samples), add_channel(None, "FM")

    def play(day=None):
        if day:
            scan_into_channel(None, channel, path, datetime(2024, 1, day, tzinfo=UTC))
        return list(Play.objects.order_by("start").values_list("song__title", flat=True))

    return play


@pytest.fixture
def first(tmp_path):
    ingest(path := track(tmp_path / "first.flac", 1, 15), label="Sine")
    return path


def matching():
    return set(
        Master.objects.filter(sha256__in=current_index().keys()).values_list("file_name", flat=True)
    )


def test_a_duplicate_within_a_label_is_offered_and_an_airing_counts_once(first, tmp_path, air):
    assert ingest(track(tmp_path / "again.mp3", 1, 15), label="Sine").states == {"duplicate": 1}
    offer = Duplicate.objects.get()
    assert (offer.song.title, offer.first_song.title) == ("again", "first")
    (credited,) = air(1)

    other = "again" if credited == "first" else "first"
    merge_songs(None, song(credited), song(other))

    assert air(2) == [other, other]
    assert not Duplicate.objects.exists()


def test_the_first_label_keeps_its_plays_until_the_later_is_upheld(first, tmp_path, air, run_tasks):
    claim = track(tmp_path / "claim.mp3", 1, 15)
    assert ingest(claim, label="Square").states == {"conflict": 1}
    assert matching() == {"first.flac"}
    assert air(1) == ["first"]

    settle_conflict(None, Conflict.objects.get(), "later")
    run_tasks()

    assert air(2) == ["claim", "claim"]
    before = exported()
    assert ingest(first, label="Sine").states == {"conflict": 1}
    assert (exported(), Conflict.objects.count()) == (before, 1)


def test_the_losers_file_stays_private_when_it_changes_song(first, tmp_path, sine, square):
    ingest(track(tmp_path / "claim.mp3", 1, 15), label="Square")
    settle_conflict(None, Conflict.objects.get(), "later")
    assert [master.file_name for master in Master.objects.visible_to(square)] == ["claim.mp3"]
    assert not Master.objects.visible_to(sine).exists()
    assert Song.objects.visible_to(sine).get().title == "first"


@pytest.mark.parametrize(
    ("outcome", "files"), [("first", {"first.flac"}), ("distinct", {"first.flac", "claim.mp3"})]
)
def test_other_rulings_hold_when_the_file_is_sent_again(first, tmp_path, run_tasks, outcome, files):
    ingest(claim := track(tmp_path / "claim.mp3", 1, 15), label="Square")
    settle_conflict(None, Conflict.objects.get(), outcome)
    run_tasks()
    ingest(claim, label="Square")
    assert (matching(), Conflict.objects.get().outcome) == (files, outcome)
    with pytest.raises(ValidationError, match="already"):
        settle_conflict(None, Conflict.objects.get(), "later")


def test_the_very_same_file_from_another_label_is_a_conflict(first, tmp_path, square):
    copy = tmp_path / "copy.flac"
    copy.write_bytes(first.read_bytes())
    for _attempt in range(2):
        assert ingest(copy, label="Square").states == {"conflict": 1}
    assert (Song.objects.count(), Master.objects.get().song) == (2, song("first"))

    settle_conflict(None, Conflict.objects.get(), "later")

    assert Master.objects.visible_to(square).get().file_name == "copy.flac"


def test_anothers_isrc_is_never_overwritten(tmp_path):
    load(tmp_path, f"isrc,title\n{ISRC},Mine", "Sine")
    for _attempt in range(2):
        load(tmp_path, f"isrc,title\n{ISRC},Theirs", "Square")
    assert (song("Mine").isrc, song("Theirs").isrc, Conflict.objects.get().isrc) == (ISRC, "", ISRC)

    settle_conflict(None, Conflict.objects.get(), "later")
    load(tmp_path, f"isrc,title\n{ISRC},Mine", "Sine")

    assert (song("Mine").isrc, song("Theirs").isrc) == ("", ISRC)
    assert Conflict.objects.get().outcome == "later"


def test_typing_anothers_isrc_opens_a_conflict(tmp_path, square):
    load(tmp_path, f"isrc,title\n{ISRC},Mine", "Sine")
    typed = save_song(square, Song(), {"title": "Theirs", "isrc": ISRC, "label": "Square"})
    assert (typed.isrc, Conflict.objects.get().song) == ("", typed)


def test_the_holder_of_the_isrc_gets_the_plays_even_if_its_audio_came_second(
    tmp_path, air, run_tasks
):
    load(tmp_path, f"isrc,title\n{ISRC},Mine", "Sine")
    ingest(track(tmp_path / "theirs.mp3", 1, 15, isrc=ISRC), label="Square")
    assert air(1) == ["theirs"]
    assert ingest(track(tmp_path / "mine.flac", 1, 15, isrc=ISRC), label="Sine").states == {
        "conflict": 1
    }

    settle_conflict(None, Conflict.objects.get(), "first")
    run_tasks()

    assert air(2) == ["Mine", "Mine"]


def test_withdrawing_stops_matches_at_once_and_keeps_past_plays(first, air, run_tasks):
    assert air(1) == ["first"]
    set_songs_withdrawn(None, Song.objects.all(), True)
    assert air(2) == ["first"]
    set_songs_withdrawn(None, Song.objects.all(), False)
    run_tasks()
    assert matching() == {"first.flac"}


def test_a_reinstated_song_does_not_match_beside_a_newer_owner(first, tmp_path, run_tasks):
    withdrawn = Song.objects.filter(title="first")
    set_songs_withdrawn(None, withdrawn, True)
    ingest(track(tmp_path / "licensed.mp3", 1, 15), label="Square")
    set_songs_withdrawn(None, withdrawn, False)
    run_tasks()
    assert (matching(), Conflict.objects.get().song.title) == ({"licensed.mp3"}, "first")


def test_merging_two_labels_turns_their_conflict_into_an_offer(first, tmp_path, run_tasks):
    ingest(track(tmp_path / "claim.mp3", 1, 15), label="Sine Ltd")
    merge_labels(None, Label.objects.get(name="Sine Ltd"), Label.objects.get(name="Sine"))
    run_tasks()
    assert (Conflict.objects.count(), Duplicate.objects.count(), len(matching())) == (0, 1, 2)
