"""Change labels, artists, albums and holders."""

from collections.abc import Iterable, Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from catalog.models import Album, Artist, Holder, Label, Revision, Song
from catalog.models.named import Aliased
from catalog.names import artists_named, find_named
from catalog.roster.sponsoring import pause_outgrown
from catalog.songs.albums import remove_empty_albums
from catalog.songs.capitals import respell_artists
from catalog.songs.writing import refresh_songs
from catalog.text import zawgyi
from catalog.text.folding import name_key
from portal import audit
from portal.models import User

_ALIAS_TAKEN = {
    Artist: gettext_lazy("Another artist is called “%(name)s”. Merge them if they are the same."),
    Label: gettext_lazy("Another label is called “%(name)s”. Merge them if they are the same."),
    Holder: gettext_lazy("Another holder is called “%(name)s”."),
}


@transaction.atomic
def save_named(actor: User | None, subject: Label | Holder, aliases: Sequence[str]) -> bool:
    """Returns whether anything has changed, as `save_artist` does."""
    Revision.lock()
    before = _as_stored(subject)
    if isinstance(subject, Holder):
        _remember_removed_link(subject)
    _save(actor, subject, aliases)
    if isinstance(subject, Holder) and subject.artist_id:
        pause_outgrown(subject.artist_id)
    return before != _as_stored(subject)


@transaction.atomic
def save_artist(
    actor: User | None, artist: Artist, aliases: Sequence[str], members: Sequence[str]
) -> bool:
    Revision.lock()
    before = _as_stored(artist), list(map(str, artist.members.all()))
    respell_artists(actor, artist.members.all(), members, "member_names")
    _save(actor, artist, aliases, members=list(members))
    artist.members.set(set(artists_named(members).values()) - {artist})
    refresh_songs(Song.objects.filter(credits__artist=artist).distinct())
    return before != (_as_stored(artist), list(map(str, artist.members.all())))


@transaction.atomic
def save_album(actor: User | None, album: Album) -> None:
    Revision.lock()
    rivals = Album.objects.filter(label=album.label, upc=album.upc).exclude(pk=album.pk)
    if album.upc and (rival := rivals.first()):
        raise ValidationError({"upc": _("“%(album)s” has this UPC.") % {"album": rival}})
    if (title := zawgyi.read(album.title).text) != album.title:
        album.title, album.original_title = title, album.title
    album.save()
    audit.record(actor, "album.change", album, upc=album.upc, released_on=album.released_on)
    refresh_songs(album.songs.all())


@transaction.atomic
def delete_album(actor: User | None, album: Album) -> None:
    Revision.lock()
    if not remove_empty_albums(actor, [album.pk]):
        raise ValidationError(_("The album has songs: move them, or merge it into another."))


def _remember_removed_link(holder: Holder) -> None:
    """Or the next shares that name the holder would link it again."""
    if holder.label_id or holder.artist_id:
        holder.is_kept_unlinked = False
    elif Holder.objects.filter(pk=holder.pk).exclude(label=None, artist=None).exists():
        holder.is_kept_unlinked = True


def _as_stored(subject: Aliased) -> tuple[object, list[str]]:
    return type(subject)._default_manager.filter(
        pk=subject.pk
    ).values().first(), subject.other_names()


def _save(actor: User | None, subject: Aliased, aliases: Sequence[str], **details: object) -> None:
    """A former name stays as an alias, so that the next import still finds its owner."""
    if (name := zawgyi.read(subject.name).text) != subject.name:
        subject.name, subject.original_name = name, subject.name
    old = type(subject)._default_manager.filter(pk=subject.pk).first()
    spellings = (zawgyi.read(each).text for each in ([old.name, *aliases] if old else aliases))
    others = {name_key(text): text for text in spellings}
    others.pop(name_key(name), None)
    _refuse_taken_names(subject, others.values())
    subject.save()
    subject.aliases.all().delete()
    for other in others.values():
        subject.aliases.create(name=other)
    subject.save()  # its search text holds the aliases
    if isinstance(subject, Holder):
        details |= {"label": subject.label_id, "artist": subject.artist_id, "ipi": subject.ipi}
    action = f"{subject._meta.model_name}.{'change' if old else 'add'}"
    audit.record(
        actor, action, subject, former_name=str(old or ""), aliases=list(aliases), **details
    )


def _refuse_taken_names(subject: Aliased, aliases: Iterable[str]) -> None:
    for name, owner in find_named(type(subject), [subject.name, *aliases]).items():
        if owner == subject:
            continue
        if name != subject.name:
            raise ValidationError({"aliases": _ALIAS_TAKEN[type(subject)] % {"name": name}})
        if owner.key != name_key(name):
            cause = _("This name is taken: it is another name of “%(name)s”.")
            raise ValidationError({"name": cause % {"name": owner}})
        raise ValidationError({"name": _("This name is taken.")})
