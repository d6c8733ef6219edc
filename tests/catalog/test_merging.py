from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from catalog.models import BEGINNING, Album, Artist, Label, Song
from catalog.roster.editing import save_artist, save_named
from catalog.roster.merging import merge_albums, merge_artists, merge_labels
from catalog.search import search
from catalog.shares.setting import Part, SetKey, set_shares
from catalog.songs.merging import merge_songs
from portal.models import AuditEntry
from tests.catalog.deliveries import exported, load, song

SHEET = """
isrc,title,artist,album,genre
ZZAAA2600001,Dawn,Sine Wave,First Light,
ZZAAA2600002,Dawn copy,S. Wave,First Lite,Pop
,Dusk,The Waves,,
"""


@pytest.fixture(autouse=True)
def songs(db, tmp_path):
    load(tmp_path, SHEET, "Sine")


def artist(name):
    return Artist.objects.get(name=name)


def test_the_surviving_song_keeps_its_own_and_takes_what_it_lacks(operator):
    source, target = song("Dawn copy"), song("Dawn")
    whole = {name: [Part(name, "other", Decimal(100))] for name in "ABC"}
    keys = [(target, "recording"), (source, "recording"), (source, "composition")]
    set_shares(
        None, {SetKey(*key, BEGINNING): whole[name] for key, name in zip(keys, "ABC", strict=True)}
    )

    merge_songs(operator, source, target)

    assert (target.isrc, target.artist_name, target.genre) == ("ZZAAA2600001", "Sine Wave", "Pop")
    assert set(target.shares.values_list("right", "holder__name")) == {
        ("recording", "A"),
        ("composition", "C"),
    }
    assert Song.objects.by_isrc(["ZZAAA2600002"]) == {"ZZAAA2600002": target}
    assert AuditEntry.objects.get(action="song.merge").actor == operator


def test_the_old_sheet_does_not_undo_a_merge(tmp_path):
    merge_songs(None, song("Dawn copy"), song("Dawn"))
    merge_songs(None, song("Dawn"), song("Dusk"))
    before = exported()
    load(tmp_path, SHEET.replace("ZZAAA2600001,Dawn,Sine Wave,First Light,\n", ""), "Sine")
    assert exported() == before
    assert set(Song.objects.by_isrc(["ZZAAA2600001", "ZZAAA2600002"]).values()) == {song("Dusk")}


def test_songs_of_two_labels_cannot_be_merged(tmp_path):
    load(tmp_path, "title\nNoon", "Square")
    with pytest.raises(ValidationError, match="one label"):
        merge_songs(None, song("Noon"), song("Dawn"))


def test_a_merged_artist_lives_on_as_an_alias(tmp_path, make_user):
    account = make_user("artist@example.org", of=artist("S. Wave"))
    merge_artists(None, artist("S. Wave"), artist("Sine Wave"))
    assert {step.action for step in load(tmp_path, SHEET, "Sine").plan.steps} == {"keep"}
    assert [each.artist_name for each in Song.objects.visible_to(account)] == ["Sine Wave"] * 2


def renamed(label, name, aliases=()):
    label.name = name
    save_named(None, label, aliases)
    return label


def test_a_renamed_and_merged_label_is_found_by_every_name_that_it_had(tmp_path):
    load(tmp_path, "title\nNoon", "Square")
    merge_labels(None, renamed(song("Dawn").label, "Sine Records"), song("Noon").label)
    for name in ("SINE", "Sine Records", "Square"):
        assert {step.action for step in load(tmp_path, SHEET, name).plan.steps} == {"keep"}
    load(tmp_path, "title,label\nNight,Sine")
    assert [(each.name, each.songs.count()) for each in Label.objects.all()] == [("Square", 5)]
    assert search(Label.objects.all(), "records").count() == 1


def test_a_former_name_is_taken_until_it_is_given_up():
    label = renamed(song("Dawn").label, "Cosine")
    with pytest.raises(ValidationError, match="another name of “Cosine”"):
        save_named(None, Label(name="sine"), [])
    save_named(None, label, [])
    save_named(None, Label(name="sine"), [])
    assert [each.name for each in Label.objects.all()] == ["Cosine", "sine"]


def test_a_label_cannot_merge_away_an_artist_with_an_account(sine, make_user):
    make_user("artist@example.org", of=artist("S. Wave"))
    with pytest.raises(ValidationError, match="operator"):
        merge_artists(sine, artist("S. Wave"), artist("Sine Wave"))


def test_a_renamed_band_is_found_by_any_name_and_its_members_see_its_songs(make_user):
    band = artist("The Waves")
    band.name = "The Ripples"
    save_artist(None, band, ["Wavelets"], ["Sine Wave"])
    for name in ("ripples", "thewaves", "wavelets"):
        assert [each.artist_name for each in search(Song.objects.all(), name)] == ["The Ripples"]
    member = make_user("artist@example.org", of=artist("Sine Wave"))
    assert {each.title for each in Song.objects.visible_to(member)} == {"Dawn", "Dusk"}


def test_an_alias_cannot_be_another_artists_name():
    with pytest.raises(ValidationError, match="Another artist"):
        save_artist(None, artist("The Waves"), ["sine wave"], [])


def test_merged_albums_hold_the_songs_of_both():
    merge_albums(
        None, Album.objects.get(title="First Lite"), Album.objects.get(title="First Light")
    )
    assert Album.objects.get().songs.count() == 2


def test_a_label_cannot_merge_its_way_into_another_labels_band(sine, tmp_path):
    load(tmp_path, "title,artist\nNoon,The Squares", "Square")
    save_artist(None, artist("The Squares"), [], ["S. Wave"])
    with pytest.raises(ValidationError, match="another label's band"):
        merge_artists(sine, artist("S. Wave"), artist("Sine Wave"))
