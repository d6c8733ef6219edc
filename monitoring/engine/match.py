"""The evidence that a stretch of air is a stretch of a master."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Match:
    master: str  # the master's key in the index
    start_s: float  # on the air's time line
    end_s: float
    master_start_s: float  # where in the master the air is at start_s
    master_duration_s: float
    tempo: float  # the air's over the master's: 1 is unchanged, and 1.04 is 4% fast
    pitch: float  # the same ratio for frequencies
    score: float  # the natural logarithm of the odds against chance
    ber: float | None = None  # the bit error rate of the MFCC words, if it could be measured
    agreement: float = 0.0  # the share of the master's peaks that were heard
    exposure: float = 1.0  # the share of the master's peaks that nothing louder covered

    @property
    def duration_s(self) -> float:
        return self.end_s - self.start_s

    def master_time_s(self, air_s: float) -> float:
        """Return the time in the master that is on the air at `air_s`."""
        return self.master_start_s + (air_s - self.start_s) * self.tempo
