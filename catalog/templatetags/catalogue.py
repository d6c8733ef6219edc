from collections.abc import Iterable
from typing import Any, NamedTuple

from django import template
from django.utils.translation import gettext as _

from catalog.conflicts.wording import standing_of
from catalog.models import Album, Conflict, Duplicate, Holder, Master, Song
from catalog.songs.lengths import fits_audio
from catalog.text.places import country_names, language_names
from portal.models import User

register = template.Library()

WAVEFORM_HEIGHT = 100


class Badge(NamedTuple):
    text: str
    tone: str = ""


@register.filter
def song_status(song: Song) -> Badge:
    if song.withdrawn_at:
        return Badge(_("Withdrawn"))
    states = {master.state for master in song.masters.all() if master.is_standing}
    if Master.State.READY in states:
        return Badge(_("Monitored"), "good")
    if Master.State.CHECKING in states:
        return Badge(_("Checking"), "info")
    return Badge(_("Held"), "bad") if states else Badge(_("No audio"), "warn")


@register.filter
def belie_length_of(masters: Iterable[Master], song: Song) -> bool:
    lengths_s = [master.duration_s for master in masters if not master.withdrawn_at]
    return bool(song.duration_s and lengths_s and not fits_audio(song.duration_s, lengths_s))


@register.filter
def performer(album: Album) -> str:
    return album.performer(album.songs.current())


@register.filter
def standing_in(song: Song, conflict: Conflict) -> str:
    return standing_of(song, conflict)


@register.filter
def language_called(code: str) -> str:
    return language_names().get(code, code)


@register.filter
def country_called(code: str) -> str:
    return country_names().get(code, code)


@register.filter
def waveform_path(master: Master) -> str:
    """An SVG path with a stroke for each bar, one unit apart, mirrored about the middle."""
    heights = (max(2, level * WAVEFORM_HEIGHT // 255) for level in bytes(master.waveform))
    return "".join(
        f"M{place}.5 {(WAVEFORM_HEIGHT - height) // 2}v{height}"
        for place, height in enumerate(heights)
    )


@register.filter
def audible_masters(song: Song, user: User) -> Any:
    return Master.objects.visible_to(user).filter(song=song)


@register.simple_tag
def open_overlaps(user: User) -> dict[str, int]:
    """An operator decides conflicts; a label, its duplicates."""
    conflicts = Conflict.objects.visible_to(user).open().count()
    duplicates = Duplicate.objects.visible_to(user).filter(dismissed=False).count()
    return {"conflicts": conflicts, "duplicates": duplicates}


@register.simple_tag
def holders_awaiting_link() -> int:
    return Holder.objects.awaiting_link().count()
