"""Create the holders that shares name, and link them to the accounts that may see their money."""

from collections.abc import Iterable

from catalog.batches import fetch_in
from catalog.models import Artist, Credit, Holder, Label, Role, Song
from catalog.names import artists_named, find_named, holders_named, labels_named
from catalog.roster.sponsoring import pause_outgrown
from portal import audit
from portal.models import User


def holders_for(actor: User | None, uses: Iterable[tuple[Song, str, str]]) -> dict[str, Holder]:
    """The holder of each name among the uses: song, name and role.

    A holder is linked to the label or artist of the same name if the role says so, or if that
    label or artist is the song's own. A label's account links only holders that it creates, for a
    link opens a holder's statements.
    """
    uses = list(uses)
    names = {name for _song, name, _role in uses}
    is_trusted = actor is None or actor.is_operator
    closed = set() if is_trusted else set(find_named(Holder, names))
    holders = holders_named(names)
    if is_trusted:  # so that an account can be given to them later
        unlinked = [
            use for use in uses if not (holders[use[1]].label_id or holders[use[1]].artist_id)
        ]
        labels_named(name for _song, name, role in unlinked if role == Role.LABEL)
        artists_named(name for _song, name, role in unlinked if role == Role.ARTIST)
    labels, artists = find_named(Label, names), find_named(Artist, names)
    credits = Credit.objects.values_list("song", "artist")
    credited = set(
        fetch_in(credits, "song", (song.pk for song, name, _ in uses if name in artists))
    )
    linked = {}
    for song, name, role in uses:
        holder, label, artist = holders[name], labels.get(name), artists.get(name)
        if name in closed or holder.label_id or holder.artist_id or holder.pk in linked:
            continue
        if label and role != Role.ARTIST and (role == Role.LABEL or label.pk == song.label_id):
            holder.label = label
        elif artist and (role == Role.ARTIST or (song.pk, artist.pk) in credited):
            holder.artist = artist
        else:
            continue
        linked[holder.pk] = holder
    for holder in linked.values():
        holder.save()
        audit.record(actor, "holder.link", holder, to=str(holder.label or holder.artist))
        if holder.artist_id:
            pause_outgrown(holder.artist_id)
    return holders
