"""Monitoring's settings. Each is explained in docs/settings.md."""

from portal.configuration.environment import whole_number

AUDIO_DAYS = whole_number("AIRTALLY_AUDIO_DAYS", 30)
BLOCK_DAYS = whole_number("AIRTALLY_BLOCK_DAYS", 90)
CLIP_DAYS = whole_number("AIRTALLY_CLIP_DAYS", 400)
MIN_FREE_BYTES = whole_number("AIRTALLY_MIN_FREE_MB", 2000, minimum=0) * 1_000_000
REPEAT_HOURS = whole_number("AIRTALLY_REPEAT_HOURS", 1000, minimum=0)

SILENCE_DB = -whole_number("AIRTALLY_SILENCE_DB", 55)
DEAD_AIR_S = whole_number("AIRTALLY_DEAD_AIR_SECONDS", 60)
STREAM_LOST_S = whole_number("AIRTALLY_STREAM_LOST_SECONDS", 120)
BACKLOG_S = whole_number("AIRTALLY_BACKLOG_SECONDS", 300)
