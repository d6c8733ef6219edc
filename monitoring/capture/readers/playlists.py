"""The lists that stand in for a stream's URL: `.pls` and `.m3u`."""

import re

MAX_ENTRIES = 8
PLS_ENTRY = re.compile(r"^\s*file(\d{1,6})\s*=\s*(\S.*?)\s*$", re.IGNORECASE | re.MULTILINE)


def is_hls(text: str) -> bool:
    return "#EXT-X-TARGETDURATION" in text or "#EXT-X-STREAM-INF" in text


def playlist_entries(text: str) -> list[str]:
    """The URLs in the order to try them. They may be relative."""
    if numbered := PLS_ENTRY.findall(text):
        return [url for _, url in sorted(numbered, key=lambda entry: int(entry[0]))][:MAX_ENTRIES]
    lines = [line.strip() for line in text.splitlines()]
    # Without the header, a line of prose must not pass for a relative URL.
    entry = r"[^#]" if text.lstrip().startswith("#EXTM3U") else r"\w+://|/\S+$"
    return [line for line in lines if re.match(entry, line)][:MAX_ENTRIES]
