"""What a delivery may hold. Each limit lies well above real use."""

GB = 1024**3
MB = 1024**2

MAX_AUDIO_BYTES = 4 * GB  # the most that a WAV file can hold
MAX_LENGTH_S = 24 * 3600  # of a song, as a sheet or a message states it
MAX_FILES = 100_000  # in one upload, and in one ZIP
MAX_UNPACKED_BYTES = 200 * GB
MAX_PACKING_RATIO = 200  # sound hardly packs at all; tables reach about 20
MAX_XML_BYTES = 100 * MB
MAX_XML_DEPTH = 64
MAX_XML_ELEMENTS = 2_000_000
