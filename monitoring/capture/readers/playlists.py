"""The lists that stand in for a stream's URL: `.pls` and `.m3u`."""

import re

MAX_PLAYLIST_BYTES = 8_000_000  # HLS may list a whole day
MAX_ENTRIES = 8
PLS_ENTRY = re.compile(r"file(\d{1,6})\s*=\s*(\S.*)", re.IGNORECASE)


def is_hls(text: str) -> bool:
    return "#EXT-X-TARGETDURATION" in text or "#EXT-X-STREAM-INF" in text


def playlist_entries(text: str) -> list[str]:
    """The URLs in the order to try them. They may be relative."""
    lines = [line.strip() for line in text.splitlines()]
    if numbered := [entry.groups() for entry in map(PLS_ENTRY.match, lines) if entry]:
        numbered.sort(key=lambda entry: int(entry[0]))
        return [url.strip('"') for _, url in numbered[:MAX_ENTRIES]]
    # Without the header, a line of prose must not pass for a relative URL.
    entry = r"[^#]" if text.lstrip().startswith("#EXTM3U") else r"\w+://|/\S+$"
    return [line for line in lines if re.match(entry, line)][:MAX_ENTRIES]
