"""Every page of the catalogue, tried by its owner, a credited artist, a rival and a station."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from catalog import urls
from catalog.models import Album, Artist, Conflict, Delivery, Duplicate, Holder, Label, Master
from monitoring.channels.editing import add_channel
from tests.catalog.deliveries import ingest, load, rows, song, track

pytestmark = pytest.mark.slow

ALL = {"operator", "owner", "artist", "rival", "station"}
LABELS = {"operator", "owner", "rival"}
READERS = {"operator", "owner", "artist"}
OWNERS = {"operator", "owner"}
OPERATOR = {"operator"}
WHO_MAY = {
    **dict.fromkeys(["songs", "artists", "albums", "conflicts", "duplicates", "template"], ALL),
    **dict.fromkeys(["upload", "add_song", "load_shares", "conflict"], LABELS),
    "withdraw_conflict": LABELS,
    "reopen_conflict": OPERATOR,
    **dict.fromkeys(["song", "artist", "album"], READERS),
    **dict.fromkeys(["withdraw_artist", "withdraw_album"], OWNERS),
    **dict.fromkeys(["edit_song", "edit_shares", "song_encoding", "merge_song"], OWNERS),
    **dict.fromkeys(["withdraw_song", "master_audio", "withdraw_master", "keep_apart"], OWNERS),
    **dict.fromkeys(["master_preview", "move_master", "keep_master_plays"], OWNERS),
    **dict.fromkeys(["edit_artist", "merge_artist", "edit_album", "merge_album"], OWNERS),
    **dict.fromkeys(["label", "withdraw_label", "holder", "delivery", "preview_table"], OWNERS),
    **dict.fromkeys(["decide_delivery", "add_files", "remove_file"], OWNERS),
    **dict.fromkeys(["labels", "add_label", "edit_label", "merge_label"], OPERATOR),
    **dict.fromkeys(["holders", "edit_holder", "link_holder"], OPERATOR),
    **dict.fromkeys(["delete_label", "delete_holder"], OPERATOR),
    **dict.fromkeys(["delete_shares", "delete_album"], OWNERS),
}


@pytest.fixture
def users(tmp_path, operator, sine, square, make_user):
    text = "file,title,artist,album\nprivate-mix.flac,<b>Dawn</b>,Saw,First\nb.mp3,Twin,Saw,First"
    audio = track(tmp_path / "private-mix.flac", 1), track(tmp_path / "b.mp3", 1)
    load(tmp_path, text, "Sine", *audio)
    ingest(track(tmp_path / "rival-mix.ogg", 1, title="Stolen"), label="Square")
    return {
        "operator": operator,
        "owner": sine,
        "rival": square,
        "artist": make_user("artist@example.org", of=Artist.objects.get()),
        "station": make_user("station@example.org", of=add_channel(None, "FM").station),
    }


def test_each_route_answers_only_those_who_may(client, users):
    label = Label.objects.get(name="Sine")
    delivery = Delivery.objects.create(label=label, created_by=users["owner"], state="done")
    subjects = {
        **dict.fromkeys(["song", "shares"], (song("<b>Dawn</b>").pk,)),
        **dict.fromkeys(["delivery", "preview_table", "add_files"], (delivery.pk,)),
        "remove_file": [delivery.pk, delivery.files.create(name="a.wav").pk],
        "artist": [Artist.objects.get().pk],
        "album": [Album.objects.get().pk],
        "label": [label.pk],
        "holder": [Holder.objects.create(name="Sine", label=label).pk],
        "master": [Master.objects.first().pk],
        "conflict": [Conflict.objects.first().pk],
        "keep_apart": [Duplicate.objects.get().pk],
        "template": ["csv"],
    }
    assert WHO_MAY.keys() == {route.name for route in urls.urlpatterns}
    admitted = {name: set() for name in WHO_MAY}
    for role, user in users.items():
        client.force_login(user)
        for name in WHO_MAY:
            words = (
                [] if name in ("add_song", "add_label", "load_shares") else [name, *name.split("_")]
            )
            url = reverse(f"catalog:{name}", args=next(filter(None, map(subjects.get, words)), []))
            response = client.get(url)
            response = client.post(url) if response.status_code == 405 else response
            assert response.status_code in (200, 302, 403, 404), url
            if response.status_code < 400:
                admitted[name].add(role)
            if not response.streaming:
                assert "<b>Dawn" not in response.text, url
    assert admitted == WHO_MAY


@pytest.mark.parametrize(
    ("role", "secrets"),
    [
        ("rival", ["Dawn", "Twin", "private-mix", "Sine", "Saw"]),
        ("owner", ["Stolen", "rival-mix", "Square"]),
    ],
)
def test_neither_side_of_a_conflict_sees_the_other(client, users, role, secrets):
    client.force_login(users[role])
    conflict = Conflict.objects.first()
    own = conflict.song if role == "rival" else conflict.first_song
    for url in (
        conflict.get_absolute_url(),
        own.get_absolute_url(),
        "/conflicts/",
        "/conflicts/?export=csv",
        "/songs/?export=csv",
    ):
        response = client.get(url)
        assert response.status_code == 200
        assert [word for word in secrets if word in response.getvalue().decode()] == [], url
    assert client.post(conflict.get_absolute_url(), {"outcome": "later"}).status_code == 403


def test_an_artist_sees_the_song_but_not_its_masters_and_cannot_withdraw_it(client, users):
    client.force_login(users["artist"])
    assert "private-mix" not in client.get(song("<b>Dawn</b>").get_absolute_url()).text
    assert {
        row["file"] for row in rows(client.get("/songs/?export=csv").getvalue().decode("utf-8-sig"))
    } == {""}
    client.post(reverse("catalog:withdraw_artist", args=[Artist.objects.get().pk]))
    assert song("Twin").withdrawn_at is None


def test_ids_in_forms_and_addresses_reach_nothing_foreign(client, users):
    client.force_login(users["rival"])
    theirs, own = song("Twin"), song("Stolen")
    assert client.post(reverse("catalog:merge_song", args=[own.pk, theirs.pk])).status_code == 404
    assert client.post("/upload/", {"label": theirs.label_id}).status_code == 400
    assert client.post("/upload/", {"label": own.label_id, "song": theirs.pk}).status_code == 404
    client.post(
        reverse("catalog:edit_song", args=[own.pk]),
        {"title": "X", "kind": "music", "label": theirs.label_id},
    )
    assert song("Stolen").label == own.label


@pytest.mark.parametrize("url", ["/songs/", "/songs/?q=sonng", "/artists/", "/albums/"])
def test_a_list_takes_the_same_queries_at_any_size(client, sine, tmp_path, url):
    client.force_login(sine)
    counts = []
    for size in (2, 60):
        load(
            tmp_path,
            "\n".join(["title,artist,album", *(f"Song {n},A{n},B{n}" for n in range(size))]),
            "Sine",
        )
        with CaptureQueriesContext(connection) as queries:
            assert f"of {size}" in client.get(url).text
        counts.append(len(queries))
    assert counts[0] == counts[1]
