"""Cut a stream's bytes into packets, without decoding them.

FFmpeg's demuxers read ahead and keep to the codec that they met first. Dating needs to know
when each packet came, and a live stream may change its codec at any byte.
"""
