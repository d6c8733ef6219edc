import pytest
from django.urls import reverse

from catalog.models import Album, Artist, Holder, Label
from portal.models import AuditEntry
from tests.catalog.deliveries import load, song


@pytest.fixture
def edit(client, operator, tmp_path):
    """Posts a page's form as it is shown, with some fields changed."""
    load(
        tmp_path,
        "isrc,title,artist,album,length\nZZAAA2600001,Dawn,Saw,First,200.4\n,Dusk,,,",
        "Sine",
    )
    client.force_login(operator)

    def post(route, *ids, follow=False, **changes):
        url = reverse(f"catalog:{route}", args=ids)
        shown = {field.name: field.value() or "" for field in client.get(url).context["form"]}
        return client.post(url, shown | changes, follow=follow)

    return post


def test_only_what_changed_is_written_and_audited(edit):
    edit("edit_song", song("Dawn").pk, title="Noon")
    assert (song("Noon").duration_s, song("Noon").artist_name) == (200.4, "Saw")
    details = AuditEntry.objects.get(action="song.change").details
    assert details == {"old": {"title": "Dawn"}, "new": {"title": "Noon"}}


def test_fields_can_be_emptied(edit):
    edit("edit_song", song("Dawn").pk, isrc="", artist="", album="", duration_s="")
    dawn = song("Dawn")
    assert (dawn.isrc, dawn.artist_name, dawn.album, dawn.duration_s) == ("", "", None, None)


def test_an_advert_can_exist_before_its_audio(edit):
    edit("add_song", title="Sale", kind="advert", duration_s="0:30")
    assert (song("Sale").kind, song("Sale").duration_s, str(song("Sale").label)) == (
        "advert",
        30,
        "Sine",
    )


@pytest.mark.parametrize(
    ("isrc", "cause"), [("zz-aaa-26-00001", "Merge the two"), ("12", "not an ISRC")]
)
def test_a_bad_isrc_is_explained(edit, isrc, cause):
    assert cause in edit("edit_song", song("Dusk").pk, isrc=isrc).text


def test_albums_artists_labels_and_holders_are_edited(edit, client):
    edit("edit_album", Album.objects.get().pk, title="Second", upc="36000291452")
    edit("edit_artist", Artist.objects.get().pk, name="Sawtooth")
    edit("add_label", name="Square")
    assert "taken" in edit("edit_label", Label.objects.get(name="Square").pk, name="SINE").text
    holder = Holder.objects.create(name="Pen")
    edit("edit_holder", holder.pk, artist_name="saw", ipi="1295000")

    page = client.get("/songs/?q=second sawtooth").text
    assert "Dawn" in page and "check digits" in page
    assert (Album.objects.get().upc, Holder.objects.get().artist.name) == (
        "036000291452",
        "Sawtooth",
    )


def test_shares_on_the_page_are_checked_and_replace_only_the_set_that_was_opened(edit, client):
    url = reverse("catalog:edit_shares", args=[song("Dawn").pk])

    def post(query, *percents):
        fields = {"right": "recording", "form-TOTAL_FORMS": len(percents), "form-INITIAL_FORMS": 0}
        for n, percent in enumerate(percents):
            fields |= {f"form-{n}-holder": f"Holder {n}", f"form-{n}-percent": percent}
        return client.post(url + query, fields).text

    assert "over 100%" in post("", 60, 41)
    post("", 60, 40)
    assert "change those" in post("", 10)
    post("?right=recording", 70)
    assert [share.percent for share in song("Dawn").shares.all()] == [70]


def test_a_songs_page_names_its_language_and_country(edit, client):
    edit("edit_song", song("Dawn").pk, language="si", country="LK")
    page = client.get(song("Dawn").get_absolute_url()).text
    assert "<dd>Sinhala</dd>" in page and "<dd>Sri Lanka</dd>" in page


def test_other_capitals_respell_a_songs_album_and_artist(edit, tmp_path):
    load(tmp_path, "title,artist,album\nNoon,Saw,First", "Sine")
    page = edit("edit_song", song("Dawn").pk, artist="SAW", album="FIRST", follow=True)
    assert "Saved." in page.text
    assert (song("Noon").artist_name, song("Noon").album.title) == ("SAW", "FIRST")


def test_a_label_is_told_that_it_cannot_respell_a_shared_artist(edit, tmp_path, client, sine):
    load(tmp_path, "title,artist\nTheirs,Saw", "Square")
    client.force_login(sine)
    assert "ask the operator" in edit("edit_song", song("Dawn").pk, artist="SAW").text
    assert Artist.objects.get().name == "Saw"


def test_saved_is_said_only_when_something_was(edit):
    artist, holder = Artist.objects.get(), Holder.objects.create(name="Pen")
    edit("edit_artist", artist.pk, aliases="Sawtooth", follow=True)
    for route, subject, changes in [
        ("edit_song", song("Dawn"), {}),
        ("edit_song", song("Dawn"), {"artist": "Sawtooth"}),
        ("edit_artist", artist, {"aliases": "Sawtooth; saw"}),
        ("edit_album", Album.objects.get(), {}),
        ("edit_label", Label.objects.get(), {}),
        ("edit_holder", holder, {}),
    ]:
        page = edit(route, subject.pk, follow=True, **changes).text
        assert "Nothing was changed." in page and "Saved." not in page, (route, changes)


def test_an_album_artist_takes_a_song_off_its_namesakes_album(edit, tmp_path):
    load(tmp_path, "title,artist,album,album_artist\nNoon,Pulse,First,Saw", "Sine")
    assert song("Noon").album == song("Dawn").album
    edit("edit_song", song("Noon").pk, album_artist="Pulse")
    assert [song(title).album.artist_name for title in ("Dawn", "Noon")] == ["Saw", "Pulse"]
