import pytest

from monitoring.models import Channel
from portal.models import AuditEntry
from tests.offline import PRIVATE_NAME
from tests.reports.api.calling import problems


def test_a_label_adds_and_changes_a_song(api, scene):
    caller = api(scene.label)
    sent = {"title": "Overtone", "label_id": scene.sine.pk, "artist": "Band feat. Duo"}
    added = caller.send("post", "songs/", sent | {"isrc": "zz-aaa-26-00009"})
    assert added.status_code == 201

    song = caller.send("patch", f"songs/{added.json()['id']}/", {"country": "Myanmar"}).json()
    assert [song[name] for name in ("title", "isrc", "country", "label")] == [
        *("Overtone", "ZZAAA2600009", "MM", "Sine")
    ]
    credits = {credit["artist"]["name"]: credit["role"] for credit in song["credits"]}
    assert credits == {"Band": "artist", "Duo": "featured"}
    assert AuditEntry.objects.filter(actor=scene.label, action__startswith="song.").count() == 2


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        ({"title": 7}, "title", "Must be a string"),
        ({"title": "x" * 301}, "title", "longer than 300"),
        ({"titel": "x"}, "titel", "Unknown"),
        ({"isrc": "ZZAAA2600001"}, "isrc", "“Carrier Wave” has this ISRC"),
        ({"label_id": 10**9}, "label_id", "none with this id"),
        ("{", None, "JSON parse error"),
        ("[]", None, "Expected a dictionary"),
        pytest.param("[" * 100_000, None, "nested too deeply", id="deep"),
        pytest.param(" " * 1_000_001, None, "longer than 1000000", id="long"),
    ],
)
def test_a_bad_song_is_refused_with_field_and_cause(api, scene, body, field, cause):
    if isinstance(body, dict):
        body = {"title": "Overtone", "label_id": scene.sine.pk} | body
    assert cause in problems(api(scene.label).send("post", "songs/", body))[field]
    assert scene.sine.songs.count() == 1


def test_a_channels_password_is_never_shown_and_never_lost(api, operator, scene):
    caller, source = api(operator), "http://relay:hunter2@radio.test/live"
    body = {"name": "Second", "station": "Yangon FM", "source": source}
    channel = caller.send("post", "channels/", body).json()
    assert channel["source"] == "http://relay:***@radio.test/live"
    assert channel["state"] == "not_listening"

    path = f"channels/{channel['id']}/"
    changed = caller.send("patch", path, {"source": channel["source"], "paused": True})
    assert changed.json()["state"] == "paused"
    assert Channel.objects.get(name="Second").source == source
    assert api(scene.station).read(path).json()["source"] is None

    private = caller.send("patch", path, {"source": f"http://{PRIVATE_NAME}/live"})
    assert "AIRTALLY_ALLOW_NETWORKS" in problems(private)["source"]
    nowhere = caller.send("post", "channels/", {"name": "Third", "timezone": "Moon"})
    assert "not a time zone" in problems(nowhere)["timezone"]


def test_an_operator_gives_a_verdict(api, operator, scene):
    play = scene.play(scene.ours, scene.yangon, "2024-03-05T12:00Z", status="review")
    judged = api(operator).send("post", f"plays/{play.pk}/verdict/", {"status": "rejected"})
    play.refresh_from_db()
    assert (judged.json()["status"], play.verdict_by) == ("rejected", operator)
