"""What a search proposes: a way to lay a master on the air."""

from typing import NamedTuple


class Alignment(NamedTuple):
    """Air and master in step: these frames coincide, and the master moves `tempo` as fast."""

    air_frame: float
    master_frame: float
    tempo: float
    pitch_octaves: float

    def at(self, air_frame: float) -> "Alignment":
        master_frame = self.master_frame + (air_frame - self.air_frame) * self.tempo
        return Alignment(air_frame, master_frame, self.tempo, self.pitch_octaves)
