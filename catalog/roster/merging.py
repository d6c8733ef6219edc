"""Make two labels, artists or albums one. The source is deleted, and a name stays as an alias."""

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.db.models import F
from django.utils.translation import gettext as _

from catalog.conflicts.checking import check_again
from catalog.conflicts.opening import offer_merge
from catalog.models import Album, Artist, Conflict, Label, Master, Revision, Song
from catalog.models.named import Aliased
from catalog.roster.sponsoring import hand_over_sponsorships, pause_outgrown
from catalog.signals import labels_merging
from catalog.songs.writing import refresh_songs
from portal import audit
from portal.accounts.invitations import is_offered_by_operator, move_invitations
from portal.accounts.memberships import Membership
from portal.models import User


@transaction.atomic
def merge_artists(actor: User | None, source: Artist, target: Artist) -> None:
    Revision.lock()
    opens_money = source.accounts.exists() or source.holders.exists()
    if opens_money and actor and not actor.is_operator:
        raise ValidationError(_("This artist has an account or shares: ask the operator to merge."))
    if actor and not actor.is_operator and is_offered_by_operator("artist", source.pk):
        # It would carry the operator's word over to an artist of the label's choosing.
        raise ValidationError(_("Someone is invited as this artist: ask the operator to merge."))
    if actor and source.bands.exclude(pk__in=Artist.objects.editable_by(actor)).exists():
        raise ValidationError(
            _("This artist is in another label's band: ask the operator to merge.")
        )
    for credit in source.credits.all():
        if target.credits.filter(song=credit.song_id, role=credit.role).exists():
            credit.delete()
    hand_over_sponsorships(source, target)
    target.accounts.add(*source.accounts.all())
    target.members.add(*source.members.exclude(pk=target.pk))
    target.bands.add(*source.bands.exclude(pk=target.pk))
    _replace(actor, source, target)
    refresh_songs(Song.objects.filter(credits__artist=target).distinct())
    pause_outgrown(target.pk)


@transaction.atomic
def merge_albums(actor: User | None, source: Album, target: Album) -> None:
    Revision.lock()
    if source.label_id != target.label_id:
        raise ValidationError(_("Only albums of one label can be merged."))
    _replace(actor, source, target)
    target.upc, target.released_on = (
        target.upc or source.upc,
        target.released_on or source.released_on,
    )
    target.artist_name = target.artist_name or source.artist_name
    target.save()
    refresh_songs(target.songs.all())


@transaction.atomic
def merge_labels(actor: User | None, source: Label, target: Label) -> None:
    """The conflicts between the two become offers to merge their songs."""
    Revision.lock()
    for album in source.albums.exclude(upc=""):
        if twin := target.albums.filter(upc=album.upc).first():
            _replace(actor, album, twin)
    target.accounts.add(*source.accounts.all())
    target.sponsorships.add(*source.sponsorships.all())
    labels_merging.send(Label, source=source, target=target, actor=actor)
    _replace(actor, source, target)
    inner = Conflict.objects.filter(song__label=target, first_song__label=F("song__label"))
    for conflict in inner.filter(outcome__in=[Conflict.Outcome.OPEN, Conflict.Outcome.FIRST]):
        songs = (conflict.song, conflict.first_song)
        if not any(song.merged_into_id for song in songs):
            offer_merge(*songs, conflict.shared_s)
        kept_out = [Master.State.HELD, Master.State.LOST]
        check_again(Master.objects.filter(song__in=songs, state__in=kept_out))
        conflict.delete()


def _replace(actor: User | None, source: models.Model, target: models.Model) -> None:
    """Point everything, in any app, that points to the source at the target."""
    if source == target:
        raise ValidationError(_("Choose two different ones."))
    for relation in source._meta.get_fields(include_hidden=True):
        if (
            isinstance(relation, models.ManyToOneRel)
            and not relation.related_model._meta.auto_created
        ):
            name = relation.field.name
            relation.related_model._base_manager.filter(**{name: source}).update(**{name: target})
    audit.record(actor, f"{source._meta.model_name}.merge", target, source=str(source))
    if isinstance(target, Label | Artist):
        role = "label" if isinstance(target, Label) else "artist"
        move_invitations(source.pk, Membership(role, target.pk, target.name))
    source.delete()
    if isinstance(source, Aliased) and isinstance(target, Aliased):
        target.aliases.create(name=source.name, original_name=source.original_name)
        target.save()  # its search text holds the aliases
