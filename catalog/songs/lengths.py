"""What to expect of a song's length."""

from collections.abc import Iterable

from catalog.models import Song

USUAL_LENGTH_S: dict[str, float] = {
    Song.Kind.MUSIC: 200,
    Song.Kind.ADVERT: 30,
    Song.Kind.JINGLE: 30,
}
# Sleeves round lengths, and may leave out a fade or silence.
_SLACK_S, _SLACK_SHARE = 3, 0.1


def fits_audio(length_s: float, audio_lengths_s: Iterable[float]) -> bool:
    """Whether any of the files is about so long."""
    return any(
        abs(length_s - each) <= max(_SLACK_S, _SLACK_SHARE * each) for each in audio_lengths_s
    )
