"""The evidence that a stretch of air is a stretch of a master."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Match:
    master: str
    start_s: float  # on the air's time line
    end_s: float
    master_start_s: float  # where in the master the air is at start_s
    master_duration_s: float
    tempo: float  # ratios: 1 is unchanged
    pitch: float
    score: float  # natural logarithm of the odds against chance
    ber: float | None = None
    agreement: float = 0.0  # the share of the master's peaks that were heard
    exposure: float = 1.0  # the share of them that nothing louder covered

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def master_time_s(self, air_s: float) -> float:
        return self.master_start_s + (air_s - self.start_s) * self.tempo
