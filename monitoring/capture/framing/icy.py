"""Take out the titles that Icecast and SHOUTcast splice into the audio."""

import re

TITLE = re.compile(rb"StreamTitle='(.*?)';(?=\w+=|\0|$)", re.DOTALL)
LENGTH_UNIT_BYTES = 16


def decode_text(data: bytes) -> str:
    """Text of no declared charset: UTF-8 where it is valid, or else Windows' Western page."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


class IcyFilter:
    """`interval` is the `icy-metaint` header: the bytes of audio between titles, or 0."""

    def __init__(self, interval: int) -> None:
        self.title = ""
        self._interval = self._audio_left = interval
        self._buffer = bytearray()

    def audio(self, data: bytes) -> bytes:
        if not self._interval:
            return data
        buffer, audio = self._buffer, bytearray()
        buffer += data
        while buffer:
            if self._audio_left:
                size = min(self._audio_left, len(buffer))
                audio += buffer[:size]
                self._audio_left -= size
            else:
                size = 1 + buffer[0] * LENGTH_UNIT_BYTES
                if len(buffer) < size:
                    break
                if found := TITLE.search(bytes(buffer[1:size])):
                    self.title = re.sub(r"[\x00-\x20\x7f]+", " ", decode_text(found[1])).strip()
                self._audio_left = self._interval
            del buffer[:size]
        return bytes(audio)
