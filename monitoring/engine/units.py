"""The engine's rates, hops and word sizes. Changing one changes the stored formats.

Names carry their unit: `_s` is seconds, `_samples` counts samples, `_frames` counts hops of the
peak spectrogram (23.2 ms), `_words` counts MFCC words (11.6 ms), and `_octaves` is the base-2
logarithm of a ratio. A peak's own frequency is in octaves above the first FFT bin, 10.77 Hz.
"""

RATE = 11025  # Hz: all audio is resampled to this

# The spectrogram in which peaks are found.
FRAME_SAMPLES = 1024  # 93 ms
HOP_SAMPLES = 256
FRAMES_PER_S = RATE / HOP_SAMPLES

# The MFCC words. The published "5,512 Hz" is an eighth of the CD rate, which gives exactly two
# words to a frame. Their sample counts are at WORD_RATE.
WORD_RATE = RATE / 2
WORD_FRAME_SAMPLES = 2048  # 372 ms
WORD_HOP_SAMPLES = 64
WORDS_PER_FRAME = 2
WORDS_PER_S = WORD_RATE / WORD_HOP_SAMPLES
# A word compares two frames, so it describes the audio from its own time until this much later.
WORD_SPAN_S = (WORD_FRAME_SAMPLES + WORD_HOP_SAMPLES) / WORD_RATE
WORD_CENTRE = WORD_SPAN_S * WORDS_PER_S / 2  # in words, from a word's start to its middle
THINNING = 4  # Neighbouring words are much alike, so searches read one in four.
WORD_BITS = 12
BLOCK_WORDS = 226  # the published 3 s block
SILENT_WORD = 0x8000  # stands for a silent frame; it is above every word of sound
CHANCE_BER = 0.5  # the bit error rate between unrelated words
