"""An invitation names its label or artist by a bare id, which a merge must also move."""

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from catalog.models import Artist, Label
from catalog.roster.merging import merge_artists, merge_labels
from portal.accounts.invitations import accept_invitation, find_invitation, invite, offers_of
from portal.models import Invitation
from tests.catalog.deliveries import load
from tests.installation import PASSWORD


@pytest.fixture(autouse=True)
def songs(db, tmp_path):
    load(tmp_path, "title,artist\nDawn,Sine Wave\nDusk,S. Wave", "Sine")
    load(tmp_path, "title,artist\nNoon,The Squares", "Square")


def label(name):
    return Label.objects.get(name=name)


def artist(name):
    return Artist.objects.get(name=name)


def secret_of_link(sender, group):
    offer = offers_of(sender)[f"{group._meta.model_name}:{group.pk}"]
    return invite(sender, "new@example.org", offer).url.split("/")[-2]


def test_an_invitation_follows_its_label(sine):
    secret = secret_of_link(sine, label("Sine"))
    merge_labels(None, label("Sine"), label("Square"))

    invitation = find_invitation(secret)
    assert invitation.group_name == "Square"
    assert accept_invitation(invitation, PASSWORD).labels.get().name == "Square"


def test_an_invitation_follows_its_artist(sine):
    secret = secret_of_link(sine, artist("S. Wave"))
    merge_artists(sine, artist("S. Wave"), artist("Sine Wave"))

    assert accept_invitation(find_invitation(secret), PASSWORD).artists.get().name == "Sine Wave"


def test_an_artist_with_the_merged_labels_id_keeps_its_invitation(operator):
    source = Label.objects.create(pk=9000, name="Saw")
    secret = secret_of_link(operator, Artist.objects.create(pk=9000, name="Teeth"))
    merge_labels(None, source, label("Square"))

    assert find_invitation(secret).group_name == "Teeth"


@pytest.mark.parametrize("has_expired", [False, True])
def test_someone_invited_to_both_keeps_one_link_that_works(sine, square, has_expired):
    to_target = secret_of_link(square, label("Square"))
    if has_expired:
        Invitation.objects.update(expires_at=timezone.now())
    to_source = secret_of_link(sine, label("Sine"))
    merge_labels(None, label("Sine"), label("Square"))

    assert find_invitation(to_source if has_expired else to_target) == Invitation.objects.get()


def test_a_labels_invitation_does_not_open_another_labels_artist(sine):
    secret = secret_of_link(sine, artist("S. Wave"))
    merge_artists(None, artist("S. Wave"), artist("The Squares"))

    assert find_invitation(secret) is None


def test_a_label_cannot_turn_the_operators_invitation_to_another_artist(sine, operator):
    secret_of_link(operator, artist("S. Wave"))
    with pytest.raises(ValidationError, match="ask the operator"):
        merge_artists(sine, artist("S. Wave"), artist("Sine Wave"))

    Invitation.objects.update(expires_at=timezone.now())
    merge_artists(sine, artist("S. Wave"), artist("Sine Wave"))
