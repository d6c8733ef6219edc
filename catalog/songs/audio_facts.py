"""What a song took from a file goes with that file: its length, and the name that it waits for."""

from catalog.models import Master, Song

# A length this near a file's was copied from it, perhaps by way of a sheet.
ROUNDING_S = 1


def follow_audio(song: Song, departed: Master | None = None) -> None:
    """Call after a master of the song was added, withdrawn or reinstated, or has `departed`."""
    song.refresh_from_db(fields=["duration_s", "expected_file", "expected_file_key"])
    masters = list(song.masters.defer("waveform"))
    live = [master for master in masters if master.is_standing]
    gone = [master for master in masters if master not in live] + ([departed] if departed else [])
    song.duration_s = _length_s(song.duration_s, live or masters, gone)
    if departed and departed.file_key == song.expected_file_key:
        song.expected_file = song.expected_file_key = ""
    Song.objects.filter(pk=song.pk).update(
        duration_s=song.duration_s,
        expected_file=song.expected_file,
        expected_file_key=song.expected_file_key,
    )


def _length_s(stored_s: float | None, own: list[Master], gone: list[Master]) -> float | None:
    own_s = round(own[0].duration_s, 3) if own else None
    if stored_s is None:
        return own_s
    own_off_s, gone_off_s = (
        min((abs(round(each.duration_s, 3) - stored_s) for each in masters), default=ROUNDING_S)
        for masters in (own, gone)
    )
    is_exact = gone_off_s == 0 < own_off_s
    is_rounded = bool(own) and gone_off_s < ROUNDING_S <= own_off_s
    return own_s if is_exact or is_rounded else stored_s
