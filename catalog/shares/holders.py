"""Create the holders that shares name, and link them to the accounts that may see their money.

A link opens a holder's statements. So without an operator's word, a holder is linked only while
all its money comes from the labels that ask for the link.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from catalog.batches import fetch_in
from catalog.models import Artist, Credit, Holder, Label, Revision, Role, Share, Song
from catalog.names import artists_named, find_named, holders_named, labels_named
from catalog.roster.sponsoring import pause_outgrown
from portal import audit
from portal.models import User


class _Use(NamedTuple):
    song: Song
    holder: Holder
    name: str  # as the share gives it
    role: str


def holders_for(actor: User | None, named: Iterable[tuple[Song, str, str]]) -> dict[str, Holder]:
    """The holder of each name among the songs, names and roles.

    A holder is linked to the label or artist of the same name if the role says so, or if that
    label or artist is the song's own.
    """
    named = list(named)
    holders = holders_named({name for _song, name, _role in named})
    uses = [
        _Use(song, holders[name], name, role)
        for song, name, role in named
        if holders[name].is_linkable
    ]
    if actor is None or actor.is_operator:  # so that an account can be given to them later
        labels_named(use.name for use in uses if use.role == Role.LABEL)
        artists_named(use.name for use in uses if use.role == Role.ARTIST)
    else:
        own, sources = {label.pk for label in actor.labels.all()}, _sources_of_money(uses)
        uses = [use for use in uses if sources[use.holder.pk] <= own]
    _link_namesakes(actor, uses)
    return holders


def link_credited(song_ids: list[int], **signal: Any) -> None:
    """A song's shares may have named an artist before the song credited them."""
    shares = Share.objects.filter(holder__in=Holder.objects.awaiting_link())
    uses = [
        _Use(share.song, share.holder, share.holder.name, share.role)
        for share in fetch_in(shares.select_related("song", "holder"), "song", song_ids)
    ]
    sources = _sources_of_money(uses)
    _link_namesakes(None, [use for use in uses if sources[use.holder.pk] == {use.song.label_id}])


def namesakes_of(holders: Iterable[Holder]) -> Iterator[tuple[Holder, dict[str, Label | Artist]]]:
    """Each holder with the `label` and the `artist` of its name, as far as they exist."""
    names = {holder: holder.name for holder in holders}
    known: dict[str, Any] = {
        "label": find_named(Label, names.values()),
        "artist": find_named(Artist, names.values()),
    }
    for holder, name in names.items():
        yield holder, {kind: found[name] for kind, found in known.items() if name in found}


@transaction.atomic
def settle_link(actor: User | None, holder: Holder, kind: str) -> None:
    """The operator's word that the holder is the `label` or `artist` of its name, or `neither`."""
    Revision.lock()
    holder.refresh_from_db()
    ((_holder, namesakes),) = namesakes_of([holder])
    if not holder.is_linkable or kind not in (*namesakes, "neither"):
        raise ValidationError(_("The holder has changed meanwhile: edit it on its page."))
    if kind in namesakes:
        _link(actor, holder, namesakes[kind])
    else:
        holder.is_kept_unlinked = True
        holder.save()
        audit.record(actor, "holder.keep_unlinked", holder)


def _sources_of_money(uses: list[_Use]) -> dict[int, set[int | None]]:
    """By holder, the labels of its songs. The ledger remembers shares that are gone."""
    sources: dict[int, set[int | None]] = defaultdict(set)
    for model, label in (
        (Share, "song__label"),
        (apps.get_model("reports.Line"), "charge__song__label"),
    ):
        rows = model._default_manager.order_by().values_list("holder", label).distinct()
        for holder_id, label_id in fetch_in(rows, "holder", (use.holder.pk for use in uses)):
            sources[holder_id].add(label_id)
    return sources


def _link_namesakes(actor: User | None, uses: list[_Use]) -> None:
    names = {use.name for use in uses}
    labels, artists = find_named(Label, names), find_named(Artist, names)
    credits = Credit.objects.values_list("song", "artist")
    credited = set(fetch_in(credits, "song", (use.song.pk for use in uses if use.name in artists)))
    links: dict[Holder, Label | Artist] = {}
    for song, holder, name, role in uses:
        label, artist = labels.get(name), artists.get(name)
        if label and role != Role.ARTIST and (role == Role.LABEL or label.pk == song.label_id):
            links.setdefault(holder, label)
        elif artist and (role == Role.ARTIST or (song.pk, artist.pk) in credited):
            links.setdefault(holder, artist)
    for holder, owner in links.items():
        _link(actor, holder, owner)


def _link(actor: User | None, holder: Holder, owner: Label | Artist) -> None:
    if isinstance(owner, Label):
        holder.label = owner
    else:
        holder.artist = owner
    holder.save()
    audit.record(actor, "holder.link", holder, to=str(owner))
    if holder.artist_id:
        pause_outgrown(holder.artist_id)
