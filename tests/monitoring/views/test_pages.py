import csv
import io

import pytest
from django.urls import reverse

from catalog.models import Artist, Label, Song
from monitoring import urls
from monitoring.channels.editing import add_channel
from monitoring.models import CaptureJob, Channel, Play, Station
from portal.models import AuditEntry
from tests.monitoring.studio import START, TRUTH, about, at, stored_plays

SECRET_SOURCE = "http://fm:hunter2@127.0.0.1/live"
EVERYONE = {
    "operator",
    "label",
    "artist",
    "station",
    "other label",
    "other artist",
    "other station",
}
OF_THE_PLAY = {"operator", "label", "artist", "station"}
OF_THE_STATION = {"operator", "station"}
OPERATOR = {"operator"}
# Route, what its id is of, method, and who gets through.
ACCESS = [
    ("stations", None, "get", EVERYONE),
    ("station_add", None, "get", OPERATOR),
    ("station", "station", "get", OF_THE_STATION),
    ("station_edit", "station", "post", OPERATOR),
    ("station_delete", "station", "get", OPERATOR),
    ("channels", None, "get", EVERYONE),
    ("channel_add", None, "post", OPERATOR),
    ("source_test", None, "post", OPERATOR),
    ("channel", "channel", "get", OF_THE_STATION),
    ("channel_edit", "channel", "get", OPERATOR),
    ("source_test", "channel", "post", OPERATOR),
    ("channel_delete", "channel", "get", OPERATOR),
    ("channel_move", "channel", "get", OPERATOR),
    ("channel_undo_move", "channel", "get", OPERATOR),
    ("channel_pause", "channel", "post", OPERATOR),
    ("channel_passed_over", "channel", "post", OPERATOR),
    ("recordings", None, "get", EVERYONE),
    ("upload", None, "post", OPERATOR),
    ("recording", "recording", "get", OF_THE_STATION),
    ("recording_move", "recording", "get", OPERATOR),
    ("recording_remove", "recording", "post", OPERATOR),
    ("recording_confirm", "recording", "post", OPERATOR),
    ("recording_unconfirm", "recording", "post", OPERATOR),
    ("plays", None, "get", EVERYONE),
    ("play", "play", "get", OF_THE_PLAY),
    ("play_verdict", "play", "post", OPERATOR),
    ("play_undo_verdict", "play", "post", OPERATOR),
    ("play_background", "play", "post", OPERATOR),
    ("play_proof", "play", "get", OF_THE_PLAY),
    ("play_audio", "play", "get", OF_THE_PLAY),
    ("play_picture", "play", "get", OF_THE_PLAY),
    ("play_opinions", "play", "get", OF_THE_PLAY),
    ("compare", None, "get", EVERYONE),
]


@pytest.fixture
def people(songs, channel, make_user, operator):
    memberships = {
        "label": Label.objects.get(name="Harbour Records"),
        "artist": Artist.objects.get(name="Harbour Band"),
        "station": channel.station,
        "other label": Label.objects.get(name="Monsoon Records"),
        "other artist": Artist.objects.get(name="Monsoon Band"),
        "other station": add_channel(None, "Hill FM").station,
    }
    users = {
        role: make_user(f"{role.replace(' ', '-')}@example.org", of=of)
        for role, of in memberships.items()
    }
    return users | {"operator": operator}


@pytest.fixture
def as_operator(client, operator):
    client.force_login(operator)
    return client


def exported(client, **filters):
    response = client.get("/plays/", {"export": "csv", **filters})
    text = b"".join(response.streaming_content).decode("utf-8-sig")
    return [row["title"] for row in csv.DictReader(io.StringIO(text))]


def test_each_route_admits_just_who_it_should(studio, channel, people, client):
    studio.scan(channel)
    Channel.objects.filter(pk=channel.pk).update(source=SECRET_SOURCE)
    play = Play.objects.get(song__title="Harbour")
    ids = {None: [], "station": [channel.station_id], "channel": [channel.pk], "play": [play.pk]}
    ids["recording"] = [channel.jobs.get().pk]
    assert len(ACCESS) == len(urls.urlpatterns)
    for name, subject, method, allowed in ACCESS:
        url = reverse(f"monitoring:{name}", args=ids[subject])
        client.logout()
        assert getattr(client, method)(url).url.startswith("/sign-in/")
        for role, user in people.items():
            client.force_login(user)
            response = getattr(client, method)(url)
            refusal = 403 if allowed == OPERATOR else 404
            assert response.status_code in ((200, 302) if role in allowed else (refusal,)), (
                url,
                role,
            )
            text = response.getvalue()
            assert b"hunter2" not in text
            assert role == "operator" or b"127.0.0.1/live" not in text
            assert role in OF_THE_PLAY or b"Harbour" not in text, (url, role)
            assert role in ("operator", "label") or b"harbour.flac" not in text, (url, role)


def test_each_role_lists_its_own_plays(studio, channel, people, client):
    studio.scan(channel)
    seen = {}
    for role, user in people.items():
        client.force_login(user)
        seen[role] = exported(client)
    assert seen == {
        "operator": ["Monsoon", "Harbour"],
        "station": ["Monsoon", "Harbour"],
        "label": ["Harbour"],
        "artist": ["Harbour"],
        "other label": ["Monsoon"],
        "other artist": ["Monsoon"],
        "other station": [],
    }


def test_plays_are_filtered_by_the_stations_own_day(channel, as_operator):
    for title, hours in [("Evening", 11), ("Small hours", 12)]:  # 23:30 and 00:30 in Yangon
        start = at(hours * 3600)
        song = Song.objects.create(title=title)
        channel.plays.create(song=song, start=start, end=start, seconds=0)
    assert exported(as_operator, first_day="2025-03-02") == ["Small hours"]
    assert exported(as_operator, last_day="2025-03-01") == ["Evening"]
    assert exported(as_operator, q="evenin") == ["Evening"]
    assert exported(as_operator, song=song.pk) == ["Small hours"]
    assert b"2025-03-02</span> 00:30:00" in as_operator.get("/plays/").content
    for filters in ({"last_day": "9999-12-31"}, {"song": "9" * 30}, {"status": "\0"}):
        assert b"Check the filters" in as_operator.get("/plays/", filters).content


def test_lists_take_a_fixed_number_of_queries(channel, as_operator, django_assert_max_num_queries):
    for number in range(30):
        song = Song.objects.create(title=f"<b>{number}")
        other = add_channel(None, f"Relay {number}", station_name="City FM")
        for where in (channel, other):
            where.plays.create(song=song, start=at(number), end=at(number + 1), seconds=1)
    station_url = channel.station.get_absolute_url()
    for url in ("/plays/", "/channels/", f"/channels/{channel.pk}/?day=2025-03-01", station_url):
        with django_assert_max_num_queries(25):
            response = as_operator.get(url)
        assert response.status_code == 200
        assert b"<b>" not in response.content


def test_an_upload_starts_at_the_stations_time(studio, songs, channel, as_operator, run_tasks):
    for _ in range(2):
        with studio.recording().open("rb") as file:
            fields = {"channel": channel.pk, "start": "2025-03-01T12:30", "file": file}
            assert as_operator.post("/recordings/upload/", fields).url == "/recordings/"
    assert CaptureJob.objects.get().start == START
    assert b"Waiting" in as_operator.get("/recordings/").content
    run_tasks()
    assert b"Finished" in as_operator.get("/recordings/").content
    assert stored_plays() == about(TRUTH)


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("2025-03-01T12:30", "notes.mp3: not audio"),
        ("2199-01-01T00:00", "has not come yet"),
        ("soon", "is not a time"),
    ],
)
def test_a_bad_upload_says_why(channel, as_operator, start, cause):
    file = io.BytesIO(b"no sound")
    file.name = "notes.mp3"
    fields = {"channel": channel.pk, "start": start, "file": file}
    assert cause in as_operator.post("/recordings/upload/", fields).text
    assert not CaptureJob.objects.exists()


def test_a_verdict_is_stored_and_audited(channel, as_operator, operator):
    song = Song.objects.create(title="Harbour")
    play = channel.plays.create(song=song, start=at(0), end=at(9), seconds=9, status="review")
    for status in ("rejected", "review"):
        as_operator.post(f"/plays/{play.pk}/verdict/", {"status": status, "note": "a trailer"})
    play.refresh_from_db()
    assert (play.status, play.verdict_by) == ("rejected", operator)
    entry = AuditEntry.objects.get(action="play.judge")
    assert entry.details == {"was": "review", "status": "rejected", "note": "a trailer"}


def test_editing_a_channel_keeps_its_hidden_password(as_operator, monkeypatch):
    monkeypatch.setenv("AIRTALLY_ALLOW_NETWORKS", "127.0.0.0/8")
    fields = {"name": "Web", "timezone": "Asia/Colombo", "source": SECRET_SOURCE}
    url = as_operator.post("/channels/add/", fields).url + "edit/"
    form = as_operator.get(url).context["form"]
    shown = {field.name: field.value() or "" for field in form}
    assert as_operator.post(url, shown | {"name": "Web Two"}).status_code == 302
    assert Channel.objects.values_list("name", "source", "station__timezone").get() == (
        "Web Two",
        SECRET_SOURCE,
        "Asia/Colombo",
    )


def test_names_are_taken_in_any_case(channel, as_operator):
    other = add_channel(None, "Hill FM")
    fields = {"name": "city fm", "station": other.station_id, "timezone": "UTC"}
    for url in ("/channels/add/", f"/channels/{other.pk}/edit/", "/stations/add/"):
        assert "already exists" in as_operator.post(url, fields).text
    assert (Station.objects.count(), Channel.objects.count()) == (2, 2)


def test_a_source_is_tested_before_it_is_saved(as_operator, studio, tmp_path):
    (tmp_path / "2025-03-01_06-00-00.wav").write_bytes(studio.recording(0, 40).read_bytes())
    good, bad = (
        as_operator.post("/channels/test/", {"source": f"folder:{folder}"}).text
        for folder in (tmp_path, tmp_path / "absent")
    )
    assert "notice good" in good
    assert "notice bad" in bad
    assert not Channel.objects.exists()
