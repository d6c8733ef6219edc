import io
from datetime import datetime, timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from catalog.models import Artist
from monitoring.airings.finding import airing_at
from monitoring.channels.editing import add_channel
from monitoring.engine.audio.decode import RATE, stream_audio
from monitoring.models import Play
from monitoring.plays.verdicts import judge_play
from portal.models import AuditEntry
from reports.claims import opening
from reports.claims.deciding import grant_missed_play, grant_objection, refuse_claim
from reports.claims.models import Claim
from reports.claims.opening import claim_missed_play, object_to_play
from tests.monitoring.studio import LENGTH_S, at
from tests.portal.asking import confirm
from tests.reports.royalties.books import A

ONE_PLAY_OF_A = {"Label": "0.45", "Singer": "0.45", "fee": "0.10"}
LESS_ONE_PLAY_OF_A = {"Label": "-0.45", "Singer": "-0.45", "fee": "-0.10"}


@pytest.fixture
def singer(january, make_user):
    artist = Artist.objects.create(name="The Singer")
    january.a.credits.create(artist=artist)
    return make_user("artist@example.org", of=artist)


@pytest.fixture
def play(january):
    return Play.objects.filter(song=january.a).earliest("start")


def post(client, user, path, **data):
    client.force_login(user)
    return client.post(path, data, follow=True)


def test_not_my_song_is_taken_back_in_the_next_period(
    client, january, singer, operator, play, run_tasks, mailoutbox
):
    january.close("2026-01")
    post(client, singer, f"/claims/plays/{play.pk}/new/", reason="A cover version")
    claim = Claim.objects.get(kind="not_mine")
    assert january.close("2026-02") == {}

    confirm(client, post(client, operator, claim.get_absolute_url(), grant="", answer="So it is."))
    assert january.close("2026-03") == LESS_ONE_PLAY_OF_A
    assert AuditEntry.objects.get(action="claim.close").actor == operator
    run_tasks()
    (mail,) = [mail for mail in mailoutbox if "Granted" in mail.subject]
    assert mail.to == ["artist@example.org"]
    assert "Song A on North at 2026-01-10 12:00:00 is granted.\n\nSo it is." in mail.body


def test_a_granted_dispute_rejects_the_airing_on_each_channel_and_no_other(
    january, make_user, operator, play
):
    add_channel(None, "North web", station_name="North")
    january.load(
        "plays", f"North web,{A},2026-01-10T12:00:08,200", f"North,{A},2026-01-10T12:03:20,200"
    )
    january.close("2026-01")
    claim = object_to_play(make_user("station@example.org", of=january.north), play, "Off air")
    assert claim.kind == "dispute"
    grant_objection(operator, claim, "")
    assert january.close("2026-02") == LESS_ONE_PLAY_OF_A
    assert Play.objects.filter(status="rejected").count() == 2


def test_a_claim_outlives_its_play_being_joined_to_another(singer, operator, play):
    claim = object_to_play(singer, play, "Not mine")
    pk, play.pk = play.pk, None
    play.start = play.start.replace(second=4)
    play.save()
    Play.objects.get(pk=pk).delete()
    grant_objection(operator, claim, "")
    assert Play.objects.get(pk=play.pk).status == "rejected"


def test_a_missed_play_is_entered_at_the_operators_time_and_paid(client, january, singer, operator):
    january.close("2026-01")
    rough = {"day": "2026-01-15", "start": "09:00", "seconds": "3:20"}
    post(
        client,
        singer,
        f"/claims/missed/{january.a.pk}/",
        station=january.north.pk,
        reason="Heard it",
        **rough,
    )
    claim = Claim.objects.get(kind="missed")
    exact = rough | {"start": "09:02:10", "channel": january.north.channels.get().pk}
    confirm(client, post(client, operator, claim.get_absolute_url(), grant="", **exact))
    claim.refresh_from_db()
    assert (claim.play.origin, f"{claim.play.start:%d %H:%M:%S}") == ("manual", "15 09:02:10")
    assert january.close("2026-02") == ONE_PLAY_OF_A


def test_a_missed_play_that_was_in_review_is_accepted_not_doubled(
    client, january, singer, operator, play
):
    Play.objects.filter(pk=play.pk).update(status="review")
    claim = claim_missed_play(
        singer, january.a, january.north, datetime(2026, 1, 10, 12, 1), Decimal(200), "x"
    )
    data = {"day": "2026-01-10", "start": "12:01", "seconds": "200", "channel": play.channel_id}
    post(client, operator, claim.get_absolute_url(), grant="", **data)
    assert (
        list(Play.objects.filter(song=january.a).values_list("status", flat=True))
        == ["accepted"] * 2
    )


def claim_and_grant(january, singer, start, seconds):
    claim = claim_missed_play(
        singer, january.a, january.north, datetime(2026, 1, 15), Decimal(200), "x"
    )
    grant_missed_play(None, claim, "", january.north.channels.get(), start, Decimal(seconds))
    return claim


@pytest.mark.parametrize("status", ["accepted", "review"])
def test_a_granted_claim_takes_the_standing_play_before_a_rejected_one(
    january, singer, play, status
):
    judge_play(None, play, "rejected")
    january.load("plays", f"North,{A},2026-01-10T12:00:05,200")
    standing = Play.objects.latest("pk")
    Play.objects.filter(pk=standing.pk).update(status=status)
    assert claim_and_grant(january, singer, datetime(2026, 1, 10, 12, 1), 200).play == standing
    assert list(Play.objects.accepted().filter(song=january.a, start__day=10)) == [standing]


def test_a_granted_claim_does_not_bring_back_a_play_that_another_replaced(january, singer, play):
    judge_play(None, play, "rejected")
    january.load("plays", f"North,{A},2026-01-10T12:01,200")
    with pytest.raises(ValidationError, match="Song A on North at 2026-01-10 12:01:00"):
        claim_and_grant(january, singer, datetime(2026, 1, 10, 12), 30)
    assert Claim.objects.get().state == "open"


@pytest.mark.parametrize(
    ("start", "cause"),
    [(datetime(2026, 1, 10, 12, 1), "counted already"), (datetime(2099, 1, 1), "future")],
)
def test_a_missed_play_must_be_missing_and_past(january, singer, start, cause):
    with pytest.raises(ValidationError, match=cause):
        claim_missed_play(singer, january.a, january.north, start, Decimal(200), "x")


def test_a_refusal_needs_a_reason_and_leaves_the_play(client, singer, operator, play):
    url = object_to_play(singer, play, "Not mine").get_absolute_url()
    assert "Tell the claimant why." in post(client, operator, url, refuse="").text
    post(client, operator, url, refuse="", answer="It is <b>yours</b>.")
    client.force_login(singer)
    assert "It is &lt;b&gt;yours&lt;/b&gt;." in client.get(url).text
    assert (Claim.objects.get().state, Play.objects.get(pk=play.pk).status) == (
        "refused",
        "accepted",
    )


def test_a_claim_is_decided_once_and_only_by_an_operator(client, singer, operator, play):
    claim = object_to_play(singer, play, "Not mine")
    post(client, singer, claim.get_absolute_url(), grant="")
    stale = Claim.objects.get(state="open")
    refuse_claim(operator, claim, "No.")
    with pytest.raises(ValidationError, match="closed in the meantime"):
        grant_objection(operator, stale, "")
    assert Play.objects.get(pk=play.pk).status == "accepted"


def test_a_claim_is_open_once_and_may_be_withdrawn(client, singer, play, monkeypatch):
    claim = object_to_play(singer, play, "Not mine")
    with pytest.raises(ValidationError, match="open claim about this already"):
        object_to_play(singer, play, "Again")
    post(client, singer, f"/claims/{claim.pk}/withdraw/")
    assert object_to_play(singer, play, "After all").state == "open"
    monkeypatch.setattr(opening, "MOST_OPEN_CLAIMS", 1)
    with pytest.raises(ValidationError, match="which is the limit"):
        object_to_play(singer, Play.objects.filter(song=play.song).latest("start"), "And this")


def test_the_operator_can_hear_the_air_of_a_missed_play(
    client, studio, channel, songs, make_user, operator
):
    studio.scan(channel)
    song = songs["Harbour"]
    label = make_user("label@example.org", of=song.label)
    claim = claim_missed_play(label, song, channel.station, at(155), Decimal(20), "x")
    client.force_login(operator)
    page = client.get(claim.get_absolute_url()).text
    assert "monitored for 100.0% of it" in page
    assert "Monsoon" in page
    audio = b"".join(client.get(f"/claims/{claim.pk}/air.mp3").streaming_content)
    chunks = list(stream_audio(io.BytesIO(audio)))
    assert LENGTH_S > 175
    assert sum(map(len, chunks)) / RATE == pytest.approx(20 + 2 * 123, abs=0.5)
    assert chunks[3].std() > 0.01


@pytest.mark.parametrize(("shared_s", "is_same"), [(11, True), (10, False)])
def test_a_claim_is_about_an_airing_if_they_share_more_than_a_crossfade(play, shared_s, is_same):
    start = play.end - timedelta(seconds=shared_s)
    found = airing_at(play.channel.station_id, play.song_id, start, start + timedelta(seconds=60))
    assert found == (play if is_same else None)
