"""Take the audio out of an HLS segment, as plain MP3 or AAC frames."""

import io

import av

from monitoring.channels.errors import SourceError

TS_PACKET_BYTES = 188
MP4_BOXES = (b"ftyp", b"styp", b"moov", b"moof")


def elementary_stream(data: bytes) -> bytes:
    """Empty if the segment is damaged. A fragment of MP4 comes with its init section in front."""
    if data[:1] == data[TS_PACKET_BYTES : TS_PACKET_BYTES + 1] == b"G":
        container_format = "mpegts"
    elif data[4:8] in MP4_BOXES:
        container_format = "mp4"
    else:
        return data  # packed audio: an ID3 tag, then frames
    # Naming the format and allowing no protocol leaves FFmpeg nothing that it could open.
    options = {"protocol_whitelist": "none"}
    try:
        with av.open(io.BytesIO(data), "r", container_format, options=options) as container:
            if not container.streams.audio:
                return b""
            stream = container.streams.audio[0]
            codec = stream.codec_context.codec.canonical_name if stream.codec_context else "unknown"
            if codec not in ("aac", "mp3", "mp2"):
                raise SourceError(f"The HLS stream's audio is {codec}; only AAC and MP3 are read.")
            packets = [packet for packet in container.demux(stream) if packet.size]
            if codec == "aac" and container_format == "mp4":
                return _with_adts_headers(stream, packets)
            return b"".join(map(bytes, packets))
    except (av.FFmpegError, UnicodeDecodeError):
        return b""


def _with_adts_headers(source: av.AudioStream, packets: list[av.Packet]) -> bytes:
    frames = io.BytesIO()
    with av.open(frames, "w", "adts") as output:
        stream = output.add_stream_from_template(source)
        for packet in packets:
            packet.stream = stream
            output.mux(packet)
    return frames.getvalue()
