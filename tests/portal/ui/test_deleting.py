"""A station, channel, label or holder that was added by mistake."""

from datetime import UTC, date, datetime, timedelta

import pytest

from catalog.models import Holder, Label, Share, Song
from catalog.songs.editing import save_song
from monitoring.airings.keeping import regroup_around
from monitoring.channels.editing import add_channel
from monitoring.models import AirSpan, Channel, Play, Station
from portal.accounts.invitations import invite
from portal.accounts.memberships import Membership
from portal.models import AuditEntry, Invitation
from reports.airplay.counting.recounting import recount
from reports.airplay.models import CountedPlay
from reports.compliance.models import Licence
from tests.forms import own_form


@pytest.fixture
def delete(client, operator):
    client.force_login(operator)

    def press(subject):
        path = f"{subject.get_absolute_url()}delete/"
        assert f'href="{path}"' in client.get(subject.get_absolute_url()).text
        page = client.get(path)
        answer = client.post(path, own_form(page), follow=True).text
        assert ("cannot be deleted" in page.text) == ("cannot be deleted" in answer)
        return answer

    return press


def test_a_station_goes_after_its_channel_with_its_terms_and_invitations(delete, operator):
    channel = add_channel(None, "Radoi One")
    station = channel.station
    Licence.objects.create(station=station, first_day=date(2026, 1, 1))
    invite(operator, "desk@example.org", Membership("station", station.pk, station.name))

    assert "cannot be deleted, because it has channels." in delete(station)
    assert "“Radoi One” is deleted." in delete(channel)
    assert "“Radoi One” is deleted." in delete(station)

    assert not any(model.objects.exists() for model in (Channel, Station, Licence, Invitation))
    entries = AuditEntry.objects.filter(action__endswith=".delete", actor=operator)
    assert sorted(each.action for each in entries) == ["channel.delete", "station.delete"]


def test_a_channel_that_has_heard_something_stays(delete):
    channel = add_channel(None, "Radio One")
    AirSpan.objects.create(channel=channel, start_s=0, end_s=60, silent=False)

    assert "it has coverage" in delete(channel) and AirSpan.objects.exists()


def test_a_channel_leaves_no_count_of_the_plays_that_it_had(delete):
    channel, start = add_channel(None, "Radio One"), datetime(2026, 3, 1, tzinfo=UTC)
    song = save_song(None, Song(), {"title": "Dawn"})
    end = start + timedelta(seconds=200)
    regroup_around(
        Play.objects.create(song=song, channel=channel, start=start, end=end, seconds=200)
    )
    recount()
    assert CountedPlay.objects.count() == 1 and "it has plays" in delete(channel)
    Play.objects.all().delete()

    assert "is deleted" in delete(channel)
    recount()
    assert not CountedPlay.objects.exists()


def test_a_label_and_a_holder_go_only_when_nothing_names_them(delete, make_user):
    song = save_song(None, Song(), {"title": "Dawn", "label": "Sine"})
    holder, staffed = Holder.objects.create(name="Pluse"), Label.objects.create(name="Cosine")
    share = Share.objects.create(song=song, holder=holder, right="recording", percent=100)
    make_user("label@example.org", of=staffed)

    assert "it has songs" in delete(song.label) and "it has accounts" in delete(staffed)
    assert "it has shares" in delete(holder)
    share.delete()
    assert "is deleted" in delete(holder) and "is deleted" in delete(
        Label.objects.create(name="Sin")
    )
    assert not Holder.objects.exists() and Label.objects.count() == 2
