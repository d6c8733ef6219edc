"""A label's word for an artist's account holds while all that the account sees is that label's.

A label chooses the address that it invites, and may have chosen its own. So the change that gives
the artist a song or money elsewhere also pauses the membership, until the operator confirms it.
"""

from collections import defaultdict
from typing import Any

from django.apps import apps

from catalog.models import Artist, Credit, Revision, Share, Sponsorship
from portal import audit
from portal.accounts.mail import mail_paused_membership, mail_reason_for_pause
from portal.models import User
from portal.tasks import enqueue


def note_grant(actor: User | None, user: User, artist_id: int, **signal: Any) -> None:
    Revision.lock()
    if actor is None or actor.is_operator:
        end_sponsorship(user, artist_id)
    elif not user.artists.filter(pk=artist_id).exists():
        sponsorship, _is_new = user.sponsorships.get_or_create(artist_id=artist_id)
        sponsorship.labels.set(actor.labels.all())


def end_sponsorship(user: User, artist_id: int, **signal: Any) -> None:
    user.sponsorships.filter(artist=artist_id).delete()


def hand_over_sponsorships(source: Artist, target: Artist) -> None:
    """Before a merge. An account of both stands as it does with the target."""
    source.sponsorships.filter(user__in=target.accounts.all()).delete()
    target.sponsorships.filter(user__in=source.sponsorships.values("user")).delete()


def pause_outgrown(artist_id: int | None = None, **signal: Any) -> None:
    """For one artist, it also reads the ledger, which remembers shares that are gone."""
    standing = Sponsorship.objects.in_force()
    if artist_id:
        standing = standing.filter(artist=artist_id)
    if not standing.exists():
        return
    artists = standing.values("artist")
    paths: list[tuple[Any, str, str]] = [
        (Credit, "artist", "song__label"),
        (Credit, "artist__members", "song__label"),
        (Share, "holder__artist", "song__label"),
    ]
    if artist_id:
        paths.append((apps.get_model("reports.Line"), "holder__artist", "charge__song__label"))
    sources: dict[int, set[int | None]] = defaultdict(set)
    for model, artist, label in paths:
        rows = model.objects.filter(**{f"{artist}__in": artists}).order_by()
        for pk, label_id in rows.values_list(artist, label).distinct():
            sources[pk].add(label_id)
    for sponsorship in standing.prefetch_related("labels"):
        if sources[sponsorship.artist_id] - {label.pk for label in sponsorship.labels.all()}:
            _pause(sponsorship.user, sponsorship.artist)


def _pause(user: User, artist: Artist) -> None:
    artist.accounts.remove(user)
    audit.record(None, "account.pause", user, role="artist", of=artist.name)
    enqueue(mail_paused_membership, user.pk, artist.name)
    enqueue(mail_reason_for_pause, user.pk, artist.name)
