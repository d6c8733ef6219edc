"""The engine's clocks. Changing one changes the stored formats."""

RATE = 11025

FRAME_SAMPLES = 1024
HOP_SAMPLES = 256
FRAMES_PER_S = RATE / HOP_SAMPLES

# The published "5,512 Hz" is an eighth of the CD rate, which gives two words to a frame.
WORD_RATE = RATE / 2
WORD_FRAME_SAMPLES = 2048
WORD_HOP_SAMPLES = 64
WORDS_PER_FRAME = 2
WORDS_PER_S = WORD_RATE / WORD_HOP_SAMPLES
# A word describes the audio from its own time until this much later.
WORD_SPAN_S = (WORD_FRAME_SAMPLES + WORD_HOP_SAMPLES) / WORD_RATE
WORD_CENTRE = WORD_SPAN_S * WORDS_PER_S / 2  # in words
THINNING = 4  # neighbouring words are much alike, so searches read one in four
WORD_BITS = 12
BLOCK_WORDS = 226  # the published 3 s block
SILENT_WORD = 0x8000
