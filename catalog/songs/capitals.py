"""A name that is typed again with other capitals is the same name, spelled better."""

from collections.abc import Iterable

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from catalog.models import Album, Artist, Song
from catalog.songs.writing import refresh_songs
from catalog.text.folding import name_key
from portal import audit
from portal.models import User


def respell_artists(
    actor: User | None, artists: Iterable[Artist], typed_names: Iterable[str], field: str
) -> None:
    """`artists` are those that the form's field showed."""
    typed = {name_key(name): name for name in typed_names}
    for artist in artists:
        if (name := typed.get(artist.key, artist.name)) == artist.name:
            continue
        if actor and not Artist.objects.editable_by(actor).filter(pk=artist.pk).exists():
            cause = _("“%(name)s” is not your label's alone: ask the operator to respell the name.")
            raise ValidationError({field: cause % {"name": artist}})
        former_name, artist.name = artist.name, name
        artist.save()
        audit.record(actor, "artist.change", artist, former_name=former_name)
        refresh_songs(Song.objects.filter(credits__artist=artist).distinct())


def respell_album(actor: User | None, album: Album, title: str, artist_name: str | None) -> None:
    before = album.title, album.artist_name
    if name_key(title) != album.key:
        return
    album.title = title
    if artist_name and name_key(artist_name) == name_key(album.artist_name):
        album.artist_name = artist_name
    if before != (album.title, album.artist_name):
        album.save()
        audit.record(actor, "album.change", album, former_title=before[0])
