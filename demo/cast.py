"""Who and what is in the demo. All of it is synthetic."""

from typing import NamedTuple

SINE, SQUARE, ADVERTISER = "Sine Wave Records", "Square Wave Music", "Sample Soda"
OSCILLATORS, SAWTOOTH = "The Oscillators", "Sawtooth Quartet"


class Track(NamedTuple):
    title: str
    artist: str
    album: str
    label: str
    weight: int  # how often stations choose it
    seconds: int = 40
    kind: str = "music"
    language: str = "en"


TRACKS = [
    Track("Carrier Wave", OSCILLATORS, "First Harmonic", SINE, 9),
    Track("Night Frequency", OSCILLATORS, "First Harmonic", SINE, 6, 44),
    Track("မိုးရာသီ သီချင်း", OSCILLATORS, "First Harmonic", SINE, 5, 38, language="my"),
    Track("Low Pass", OSCILLATORS, "First Harmonic", SINE, 2, 42),
    Track("Rising Edge", SAWTOOTH, "Overtones", SINE, 5, 36),
    Track("සඳ එළිය", SAWTOOTH, "Overtones", SINE, 4, 46, language="si"),
    Track("Duty Cycle", "Pulse Generator", "On and Off", SQUARE, 7),
    Track("Half Time", "Pulse Generator", "On and Off", SQUARE, 3, 45),
    Track("Static Bloom", "Pink Noise Choir", "Equal Octaves", SQUARE, 3, 39),
    Track("Sample Soda: Summer Spot", ADVERTISER, "", ADVERTISER, 0, 15, kind="advert"),
]
ADVERT = TRACKS[-1]
NEW_SINGLE, RELEASED_DAYS_AGO = TRACKS[1], 5


class Broadcaster(NamedTuple):
    name: str
    timezone: str
    speed: float  # how much it speeds its music up
    days_between: int  # its recordings
    languages: tuple[str, ...] = ("en", "my", "si")


STATIONS = [
    Broadcaster("Demo FM Yangon", "Asia/Yangon", 1.02, 2),
    Broadcaster("Demo Radio Colombo", "Asia/Colombo", 1.0, 3),
    Broadcaster("Demo Hits London", "Europe/London", 1.035, 5, languages=("en",)),
]

# Each role's login is ROLE@example.org, a member of this.
MEMBERSHIPS = {"operator": "", "label": SINE, "artist": OSCILLATORS, "station": STATIONS[0].name}


def isrc_of(track: Track) -> str:
    return f"ZZDEM26{TRACKS.index(track) + 1:05}"
