"""A label that invites an account for its artist may have invited itself."""

from datetime import date
from decimal import Decimal

import pytest

from catalog.models import Artist, Holder, Share, Song, Sponsorship
from catalog.roster.editing import save_artist, save_named
from catalog.roster.merging import merge_artists, merge_labels
from catalog.shares.setting import Part, SetKey, set_shares
from catalog.songs.writing import write_songs
from portal.accounts import grant_role
from portal.accounts.invitations import accept_invitation, invite, offers_of
from portal.models import Invitation
from tests.installation import PASSWORD
from tests.reports.airplay.scene import Scene
from tests.reports.royalties.books import Books


def share(song, holder="Band", role="artist"):
    set_shares(
        None, {SetKey(song, "recording", date(2020, 1, 1)): [Part(holder, role, Decimal(5))]}
    )


def invited_by(sender, artist):
    invite(sender, "invited@example.org", offers_of(sender)[f"artist:{artist.pk}"])
    return accept_invitation(Invitation.objects.get(), PASSWORD)


def seen_by(user):
    return [sorted(map(str, model.objects.visible_to(user))) for model in (Holder, Song)]


def link_a_holder(scene):
    share(scene.theirs, "Pen Name", "writer")
    holder = Holder.objects.get(name="Pen Name")
    holder.artist = scene.band
    save_named(None, holder, [])


ELSEWHERE = {
    "a share": lambda scene: share(scene.theirs),
    "a credit": lambda scene: write_songs([(scene.theirs, {"featured": "Band"})]),
    "a band": lambda scene: save_artist(None, scene.duo, [], ["Band"]),
    "a song that moves": lambda scene: write_songs([(scene.ours, {"label": "Square"})]),
    "a merge": lambda scene: merge_artists(None, scene.band, scene.duo),
    "a holder": link_a_holder,
}


@pytest.fixture
def scene(make_user):
    return Scene(make_user)


@pytest.mark.parametrize("change", ELSEWHERE)
def test_anything_from_another_label_pauses_the_membership(scene, change):
    invited = invited_by(scene.label, scene.band)
    share(scene.ours)
    assert seen_by(invited) == [["Band"], [str(scene.ours)]]

    ELSEWHERE[change](scene)
    assert seen_by(invited) == [[], []]
    assert not Share.objects.visible_to(invited).exists()
    assert seen_by(scene.artist)[0]  # whom the operator added


def test_the_operator_is_told_and_confirms_it(scene, operator, client, run_tasks, mailoutbox):
    invited = invited_by(scene.label, scene.band)
    share(scene.theirs)
    run_tasks()
    page = f"/accounts/{invited.pk}/"
    assert [mail.to for mail in mailoutbox if page in mail.body] == [[operator.email]]
    client.force_login(invited)
    assert "Paused" in client.get("/account/").text

    client.force_login(operator)
    assert "Waiting for you to confirm" in client.get("/accounts/").text
    assert 'name="confirm"' in client.get(page).text
    client.post(page, {"confirm": f"artist:{scene.band.pk}"})
    write_songs([(scene.theirs, {"featured": "Band"})])
    assert seen_by(invited)[0] == ["Band"]
    assert "Waiting for you to confirm" not in client.get("/accounts/").text


@pytest.mark.parametrize("way", ["invited by the operator", "added again", "labels merged"])
def test_a_membership_that_stays(scene, operator, way):
    invited = invited_by(operator if way.endswith("operator") else scene.label, scene.band)
    if way == "added again":
        grant_role(None, invited.email, "artist", "Band")
    elif way == "labels merged":
        merge_labels(None, scene.sine, scene.square)
    share(scene.theirs)
    assert list(Artist.objects.filter(accounts=invited)) == [scene.band]


def test_money_from_a_share_that_is_gone_pauses_it_from_the_start(scene, tmp_path):
    books = Books(tmp_path)
    books.load("tariffs", "North,play,1.00,USD,2026-01-01,30,10")
    books.load("plays", f"North,{scene.theirs.isrc},2026-01-10T12:00,200")
    share(scene.theirs)
    books.close("2026-01")
    share(scene.theirs, "Duo")
    assert seen_by(invited_by(scene.label, scene.band)) == [[], []]


def test_the_operator_removes_a_paused_membership(scene, operator, client):
    invited = invited_by(scene.label, scene.band)
    share(scene.theirs)
    client.force_login(operator)
    client.post(f"/accounts/{invited.pk}/", {"remove": f"artist:{scene.band.pk}"})
    assert not Sponsorship.objects.exists() and not invited.artists.exists()


def test_a_paused_artist_is_told_why(scene, client, run_tasks, mailoutbox):
    invited = invited_by(scene.label, scene.band)
    client.force_login(invited)
    why = "Band also has songs or money from another label"
    assert why not in client.get("/").text
    share(scene.theirs)
    run_tasks()
    assert why in client.get("/", follow=True).text
    assert [mail.to for mail in mailoutbox if why in mail.body] == [[invited.email]]


@pytest.mark.parametrize("is_paused", [False, True])
def test_a_labels_staff_see_and_end_an_invited_artists_account(scene, client, make_user, is_paused):
    invited = invited_by(scene.label, scene.band)
    if is_paused:
        share(scene.theirs)
    remove = f"/invited-artists/{Sponsorship.objects.get().pk}/remove/"
    client.force_login(make_user("rival@example.org", of=scene.square))
    assert invited.email not in client.get("/invitations/").text
    assert client.post(remove).status_code == 404

    client.force_login(make_user("colleague@example.org", of=scene.sine))
    team = client.get("/invitations/").text
    assert invited.email in team and remove in team and ("Paused" in team) == is_paused
    assert scene.artist.email not in team  # whom the operator added
    assert "no longer sees Band" in client.post(remove, follow=True).text
    assert seen_by(invited) == [[], []] and not Sponsorship.objects.exists()


def test_an_inviters_other_label_does_not_see_the_artists_account(scene, make_user):
    scene.square.accounts.add(scene.label)
    invited_by(scene.label, scene.band)
    sine, square = (make_user(f"{x.name}@example.org", of=x) for x in (scene.sine, scene.square))
    assert [Sponsorship.objects.visible_to(staff).count() for staff in (sine, square)] == [1, 0]
