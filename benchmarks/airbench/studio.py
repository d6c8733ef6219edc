"""The sounds that a station adds to music: singers, drums, tape, a DJ's hands."""

from typing import NamedTuple

import numpy as np

from benchmarks.airbench.audio import RATE, levelled, samples, times_s

# The first three formants of a, e, i, o and u.
VOWELS_HZ = [
    (730, 1090, 2440),
    (530, 1840, 2480),
    (270, 2290, 3010),
    (570, 840, 2410),
    (300, 870, 2240),
]
FORMANT_WIDTH_HZ = 110
HIGHEST_HARMONIC_HZ = 4500
CONSONANT_SAMPLES = 900
SINGERS_RANGE = range(53, 72)  # MIDI numbers: F3 to B4
NOTE_LENGTHS_S = [0.2, 0.3, 0.4, 0.6, 0.9]
CHORD_SAMPLES = 8192  # of the backing, in which a singer hears its chord
CHORD_BINS = slice(40, 750)  # about 110 to 2,000 Hz
# For drift, wow and flutter: the range of the depth, as a share of the speed, and of the hertz.
TAPE_WOBBLES = (
    ((0.004, 0.01), (0.01, 0.03)),
    ((0.002, 0.005), (0.5, 2)),
    ((0.001, 0.002), (8, 14)),
)


class Note(NamedTuple):
    start_s: float
    length_s: float
    midi_number: int
    vowel: int  # a place in VOWELS_HZ


def faded(audio: np.ndarray, in_s: float, out_s: float) -> np.ndarray:
    """A fade lasts at least 5 ms, so that a cut does not click."""
    seconds = times_s(len(audio))
    gain = np.minimum(seconds / max(in_s, 0.005), seconds[::-1] / max(out_s, 0.005))
    return (audio * np.sqrt(gain.clip(0, 1))).astype(np.float32)


def filtered(audio: np.ndarray, low_hz: float = 0, high_hz: float = np.inf) -> np.ndarray:
    """The band between the two frequencies, falling by 24 dB an octave outside it."""
    size = 1 << len(audio).bit_length()
    hertz = np.fft.rfftfreq(size, 1 / RATE) + 1e-3
    gain = 1 / np.sqrt((1 + (low_hz / hertz) ** 8) * (1 + (hertz / high_hz) ** 8))
    return np.fft.irfft(np.fft.rfft(audio, size) * gain)[: len(audio)].astype(np.float32)


def played_at(audio: np.ndarray, speed: np.ndarray) -> np.ndarray:
    """As a turntable or tape plays it, with one speed for each sample that comes out."""
    position = np.cumsum(speed)
    position = position[position < len(audio) - 1]
    return np.interp(position, np.arange(len(audio)), audio).astype(np.float32)


def wave(hertz: float, seconds: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A sine that starts at a random phase."""
    return np.sin(2 * np.pi * (hertz * seconds + rng.random()))


def worn_tape(audio: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A cassette dub: a wrong speed that drifts, wow, flutter, dull treble and hiss."""
    seconds = times_s(int(len(audio) * 1.1))
    speed = np.full(len(seconds), rng.uniform(0.975, 1.025))
    for depths, rates_hz in TAPE_WOBBLES:
        speed += rng.uniform(*depths) * wave(rng.uniform(*rates_hz), seconds, rng)
    dub = levelled(filtered(played_at(audio, speed), low_hz=60, high_hz=6000))
    return dub + levelled(rng.standard_normal(len(dub)), db=-28)


def strongest_pitch_classes(backing: np.ndarray, at_s: float) -> np.ndarray:
    """The four that sound most at that time, with 0 for C."""
    hertz = np.fft.rfftfreq(CHORD_SAMPLES, 1 / RATE)[CHORD_BINS]
    pitch_classes = np.rint(69 + 12 * np.log2(hertz / 440)).astype(int) % 12
    chord = backing[samples(at_s) :][:CHORD_SAMPLES] * np.hanning(CHORD_SAMPLES)
    power = np.abs(np.fft.rfft(chord))[CHORD_BINS] ** 2
    return np.argsort(np.bincount(pitch_classes, power, 12))[-4:]


def nearest_note(pitch_class: int, previous: int) -> int:
    choices = [number for number in SINGERS_RANGE if number % 12 == pitch_class]
    return min(choices, key=lambda number: abs(number - previous))


def melody(backing: np.ndarray, rng: np.random.Generator) -> list[Note]:
    """Phrases on the backing's own notes, after an intro and around one instrumental break."""
    length_s = len(backing) / RATE
    notes, at_s, number, has_rested = [], rng.uniform(6, 12), 62, False
    while at_s < length_s - 10:
        phrase_end_s = at_s + rng.uniform(3, 5)
        while at_s < phrase_end_s:
            number = nearest_note(rng.choice(strongest_pitch_classes(backing, at_s)), number)
            note = Note(at_s, rng.choice(NOTE_LENGTHS_S), number, int(rng.integers(len(VOWELS_HZ))))
            notes.append(note)
            at_s += note.length_s
        at_s += rng.uniform(0.5, 1.5)
        if at_s > length_s * 0.55 and not has_rested:
            at_s, has_rested = at_s + 12, True
    return notes


def voiced(hertz: np.ndarray, formants_hz: list[float], tilt: float) -> np.ndarray:
    """A vowel at one pitch for each sample. A greater tilt weakens the higher harmonics."""
    phase, sound = 2 * np.pi * np.cumsum(hertz) / RATE, np.zeros(len(hertz))
    for harmonic in range(1, int(HIGHEST_HARMONIC_HZ / hertz[-1]) + 1):
        resonance = sum(
            1 / (1 + ((harmonic * hertz[-1] - formant_hz) / FORMANT_WIDTH_HZ) ** 2)
            for formant_hz in formants_hz
        )
        sound += (resonance + 0.08) / harmonic**tilt * np.sin(harmonic * phase)
    return sound


def sung(notes: list[Note], count: int, rng: np.random.Generator) -> np.ndarray:
    """One singer's take, of so many samples: their own timing, tuning, vibrato and throat."""
    voice = np.zeros(count, np.float32)
    throat, vibrato_hz, vibrato_semitones, tilt = rng.uniform(
        low=(0.9, 4.8, 0.15, 0.5), high=(1.2, 6.4, 0.5, 1.0)
    )
    previous = notes[0].midi_number
    for start_s, length_s, number, vowel in notes:
        seconds = times_s(samples(length_s * rng.uniform(0.85, 1.05)))
        glide = (previous - number) * np.exp(-seconds / 0.035)
        semitones = number + rng.normal(0, 0.12) + glide
        depth = vibrato_semitones * np.minimum(1, seconds / 0.3)
        semitones += depth * wave(vibrato_hz, seconds, rng)
        hertz = 440 * 2 ** ((semitones - 69) / 12)
        sound = voiced(hertz, [throat * formant_hz for formant_hz in VOWELS_HZ[vowel]], tilt)
        sound = faded(levelled(sound, db=rng.normal(0, 2)), in_s=0.04, out_s=0.06)
        consonant = levelled(np.diff(rng.standard_normal(CONSONANT_SAMPLES + 1)), db=-12)
        sound[:CONSONANT_SAMPLES] += consonant * (rng.random() < 0.5)
        voice[samples(start_s + rng.normal(0, 0.035)) :][: len(sound)] += sound
        previous = number
    return voice


def drums(bar_samples: int, rng: np.random.Generator) -> np.ndarray:
    """One bar of sixteen steps."""
    seconds = times_s(samples(0.25))
    kick_phase = 2 * np.pi * (50 * seconds - 3 * np.exp(-seconds * 30))
    kick = 2 * np.sin(kick_phase) * np.exp(-seconds * 14)
    snare = rng.standard_normal(len(seconds)) * np.exp(-seconds * 25)
    hat = 0.2 * np.diff(rng.standard_normal(len(seconds) + 1)) * np.exp(-seconds * 90)
    kick_steps = (0, *rng.choice([3, 6, 7, 10, 11], 2))
    bar = np.zeros(bar_samples + len(seconds))
    for sound, steps in ((kick, kick_steps), (snare, (4, 12)), (hat, range(0, 16, 2))):
        for step in steps:
            bar[step * bar_samples // 16 :][: len(sound)] += sound
    return levelled(bar[:bar_samples])
