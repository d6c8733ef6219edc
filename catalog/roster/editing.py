"""Change labels, artists, albums and holders."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from catalog.models import Album, Alias, Artist, Holder, Label, Revision, Song
from catalog.models.named import Named
from catalog.names import artists_named, find_named
from catalog.roster.sponsoring import pause_outgrown
from catalog.songs.writing import refresh_songs
from catalog.text import zawgyi
from catalog.text.folding import name_key
from portal import audit
from portal.models import User


@transaction.atomic
def save_named(actor: User | None, subject: Label | Holder) -> None:
    Revision.lock()
    _save(actor, subject)
    if isinstance(subject, Holder) and subject.artist_id:
        pause_outgrown(subject.artist_id)


@transaction.atomic
def save_artist(
    actor: User | None, artist: Artist, aliases: Sequence[str], members: Sequence[str]
) -> None:
    """A former name stays as an alias, so that the next delivery still finds the artist."""
    Revision.lock()
    former = Artist.objects.filter(pk=artist.pk).values_list("name", flat=True)
    names = {name_key(text): text for name in (*former, *aliases) for text in zawgyi.read(name)[:1]}
    for name, other in find_named(Artist, names.values()).items():
        if other != artist:
            cause = _("Another artist is called “%(name)s”. Merge them if they are the same.")
            raise ValidationError({"aliases": cause % {"name": name}})
    _save(actor, artist, aliases=list(aliases), members=list(members))
    names.pop(artist.key, None)
    artist.aliases.all().delete()
    for name in names.values():
        Alias.objects.create(artist=artist, name=name)
    artist.members.set(set(artists_named(members).values()) - {artist})
    artist.save()
    refresh_songs(Song.objects.filter(credits__artist=artist).distinct())


@transaction.atomic
def save_album(actor: User | None, album: Album) -> None:
    Revision.lock()
    rivals = Album.objects.filter(label=album.label, upc=album.upc).exclude(pk=album.pk)
    if album.upc and (rival := rivals.first()):
        raise ValidationError({"upc": _("“%(album)s” has this UPC.") % {"album": rival}})
    if (title := zawgyi.read(album.title).text) != album.title:
        album.title, album.original_title = title, album.title
    album.save()
    audit.record(actor, "album.edit", album, upc=album.upc, released_on=album.released_on)
    refresh_songs(album.songs.all())


def _save(actor: User | None, subject: Named, **details: object) -> None:
    if (name := zawgyi.read(subject.name).text) != subject.name:
        subject.name, subject.original_name = name, subject.name
    if find_named(type(subject), [name]).get(name, subject) != subject:
        raise ValidationError({"name": _("This name is taken.")})
    old = type(subject)._default_manager.filter(pk=subject.pk).first()
    subject.save()
    if isinstance(subject, Holder):
        details |= {"label": subject.label_id, "artist": subject.artist_id, "ipi": subject.ipi}
    action = f"{subject._meta.model_name}.{'edit' if old else 'add'}"
    audit.record(actor, action, subject, former_name=str(old or ""), **details)
