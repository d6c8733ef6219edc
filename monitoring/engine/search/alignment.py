"""What a search proposes: a way to lay a master on the air."""

from typing import NamedTuple


class Alignment(NamedTuple):
    """A straight line through air time and master time, with a change of pitch.

    The two frames coincide. They are also the point around which the alignment is best known.
    """

    air_frame: float  # counted in the block's `AirContext`
    master_frame: float
    tempo: float  # frames of the master for each frame of air: above 1 the air is fast
    pitch_octaves: float  # how far the air lies above the master

    def at(self, air_frame: float) -> "Alignment":
        """Return the same alignment, described at another frame of the air."""
        master_frame = self.master_frame + (air_frame - self.air_frame) * self.tempo
        return Alignment(air_frame, master_frame, self.tempo, self.pitch_octaves)


class Candidate(NamedTuple):
    """A master that may be on the air. `verify` decides whether it is."""

    master: str
    alignment: Alignment
