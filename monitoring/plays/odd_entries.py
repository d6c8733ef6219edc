"""What is possible but odd about a play that a person reports, and so needs confirming."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from monitoring.airings.finding import NEARBY, airing_in_minute, airing_sharing, plays_near
from monitoring.airings.overlap import CROSSFADE_S
from monitoring.models import Play
from portal.ui.formats import clock, duration

LEEWAY_S = 30  # a log counts a song's faded ends, and a station may play a longer edit
LONGEST_SONG_S = 1800
GRAVELY_LONGER = 30  # times its song. Typing 3:20:00 for 3:20 makes it 60


class Doubt(NamedTuple):
    text: str
    is_grave: bool = False  # more likely a mistake that is paid for than not


def doubts_about(entry: Play) -> list[str]:
    """About a manual play that is not stored yet."""
    near = plays_near(entry.channel.station_id, entry.song_id, entry.start, entry.end)
    return [doubt.text for doubt in doubts_among(entry, near)]


def doubts_among(entry: Play, near: Sequence[Play]) -> Iterator[Doubt]:
    """`near` has the station's plays of the song around that time."""
    yield from doubts_about_length(entry)
    if joined := airing_sharing(near, entry.start, entry.end):
        yield from _about_joining(entry, joined)
    elif neighbour := airing_in_minute(near, entry.start):
        yield Doubt(_second_airing(entry, neighbour), is_grave=True)
    elif leads := [play.airing for play in near if abs(play.start - entry.start) <= NEARBY]:
        yield Doubt(_second_airing(entry, min(leads, key=lambda p: abs(p.start - entry.start))))


def doubts_about_length(entry: Play) -> Iterator[Doubt]:
    seconds, song_s = float(entry.seconds), entry.song.duration_s
    lengths = {"length": duration(seconds), "song": entry.song, "usual": duration(song_s)}
    if song_s and seconds > 1.5 * song_s + LEEWAY_S:
        text = _("The play lasts %(length)s, but %(song)s is only %(usual)s long.")
        yield Doubt(text % lengths, seconds >= LONGEST_SONG_S and seconds > GRAVELY_LONGER * song_s)
    elif not song_s and seconds >= LONGEST_SONG_S:
        yield Doubt(_("The play lasts %(length)s, which is very long for a song.") % lengths)


def _about_joining(entry: Play, airing: Play) -> Iterator[Doubt]:
    facts = _facts(entry, airing)
    if airing.status == Play.Status.REJECTED:
        if airing.origin != Play.Origin.MANUAL and airing.last_judged:
            text = _("It joins the airing at %(start)s, which is rejected, and so will not count.")
            yield Doubt(text % facts)
    elif (longer_s := entry.seconds - airing.seconds) > CROSSFADE_S:
        text = _("It lengthens the airing at %(start)s from %(known)s to %(length)s.")
        yield Doubt(text % facts, is_grave=longer_s > LEEWAY_S)


def _second_airing(entry: Play, neighbour: Play) -> str:
    text = _("The song has an airing at %(start)s already (%(status)s). This is a second one.")
    return text % _facts(entry, neighbour)


def _facts(entry: Play, airing: Play) -> dict[str, str]:
    return {
        "start": clock(airing.start.astimezone(entry.channel.zone)),
        "status": airing.get_status_display().lower(),
        "known": duration(airing.seconds),
        "length": duration(entry.seconds),
    }
