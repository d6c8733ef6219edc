"""What happens to the music in each broadcast."""

from dataclasses import dataclass

FM_CHAIN = (
    "highpass=50,equalizer=100:t=o:w=1:g=4,equalizer=3000:t=o:w=1.5:g=3,"
    "acompressor=threshold=0.03:ratio=8:attack=5:release=80:makeup=6,alimiter=limit=0.9"
)


@dataclass(frozen=True)
class Condition:
    name: str
    length_s: tuple[float, float] = (30, 30)  # of a play on the air: the least and the most
    masters: int = 20  # how many of them air
    strangers: int = 6  # unregistered tracks, which are treated like the masters
    tempo: float = 1.0
    pitch: float = 1.0
    speed_up: float = 0.0  # each play is sped up by a random share up to this
    crossfade_s: float = 0.0
    music_over_speech_db: float | None = None  # None for no speech
    music_over_noise_db: float = 50
    chain: str = "anull"  # FFmpeg's filters for the whole broadcast
    kbps: int = 64
    airings: int = 1  # of each track, back to back
    cut_s: int = 0  # from the middle of each play


def _changes(percent: int) -> list[Condition]:
    factor = 1 + percent / 100
    return [
        Condition(f"tempo{percent:+d}", tempo=factor),
        Condition(f"pitch{percent:+d}", pitch=factor),
        Condition(f"speed{percent:+d}", tempo=factor, pitch=factor),
    ]


CONDITIONS = [
    Condition("clean", length_s=(30, 60), kbps=128),
    Condition(
        "radio",
        length_s=(45, 120),
        masters=60,
        strangers=15,
        speed_up=0.04,
        crossfade_s=2,
        music_over_noise_db=30,
        chain=FM_CHAIN,
    ),
    Condition("short-5s", length_s=(5, 5), masters=40, strangers=12, chain=FM_CHAIN),
    Condition("short-3s", length_s=(3, 3), masters=40, strangers=12, chain=FM_CHAIN),
    Condition("twice", length_s=(40, 40), masters=10, strangers=0, airings=2),
    Condition("edited", length_s=(44, 44), masters=10, strangers=0, cut_s=20),
    Condition("noise-0db", music_over_noise_db=0),
    Condition("mp3-8k", kbps=8),
    Condition("overdrive", chain="volume=20,asoftclip=type=tanh,volume=0.5"),
    Condition(
        "nothing", length_s=(65, 200), masters=0, strangers=30, speed_up=0.04, chain=FM_CHAIN
    ),
    *(Condition(f"talk{db:+d}db", music_over_speech_db=db) for db in (0, -10, -20)),
    *(each for percent in (-50, -20, -10, 10, 20, 50) for each in _changes(percent)),
]
