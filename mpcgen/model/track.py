"""The track: stops, limits, gradients, curves and tunnels, in SI units.

Positions rise in the direction of travel. Each profile is a list of rows that hold from their position
to the next row's; the first row also holds before the track begins and the last one beyond its end.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.types import FloatArray, floats

#: `cross-section` takes the train's own drag for that tunnel; the others are Novak and Vašak's (6a), (6b).
TunnelFormula = Literal["cross-section", "limiting-gradient", "length"]
Steps = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Stop:
    position: float
    name: str = ""


@dataclass(frozen=True)
class Tunnel:
    start: float
    length: float
    formula: TunnelFormula = "cross-section"
    cross_section: float | None = None


@dataclass(frozen=True)
class EtcsTrack:
    """National values for ETCS braking curves."""

    adhesion_weighting: float  # M_NVAVADH
    time_correction: float  # Kt_int


@dataclass(frozen=True)
class Track:
    name: str
    #: At least two, with rising positions. The last one ends the track.
    stops: tuple[Stop, ...]
    speed_limits: Steps
    #: (position, sine of the slope), positive uphill.
    gradients: Steps = ((0.0, 0.0),)
    #: (position, signed curvature at its start and at its end) in 1/m; linear between them (a clothoid).
    curves: tuple[tuple[float, float, float], ...] = ((0.0, 0.0, 0.0),)
    tunnels: tuple[Tunnel, ...] = ()
    etcs: EtcsTrack | None = None
    #: The user's own chainage is `chainage_origin + chainage_direction * position`. Messages use it.
    chainage_origin: float = 0.0
    chainage_direction: Literal[1, -1] = 1

    @property
    def end(self) -> float:
        return self.stops[-1].position

    def chainage(self, position: float) -> float:
        return self.chainage_origin + self.chainage_direction * position

    def gradient(self, position: ArrayLike) -> FloatArray:
        begins, values = floats(self.gradients).T
        return floats(values[_row(begins, position)])

    def height(self, position: ArrayLike) -> FloatArray:
        """Height in m above the first gradient's start."""
        begins, values = floats(self.gradients).T
        heights = np.concatenate([[0.0], np.cumsum(np.diff(begins) * values[:-1])])
        row = _row(begins, position)
        return floats(heights[row] + (floats(position) - begins[row]) * values[row])

    def curvature(self, position: ArrayLike) -> FloatArray:
        begins, first, last = floats(self.curves).T
        lengths = np.maximum(np.diff(begins, append=self.end), 1e-9)
        row = _row(begins, position)
        share = np.clip((floats(position) - begins[row]) / lengths[row], 0, 1)
        return floats(first[row] + (last[row] - first[row]) * share)

    def reversed(self) -> "Track":
        """The same track, travelled from its end: position x becomes `end - x`."""
        end = self.end

        def mirror(rows: tuple[tuple[float, ...], ...]) -> list[tuple[float, tuple[float, ...]]]:
            # Rows beyond the end are kept, since the tail of a departing train stands there.
            ends = [row[0] for row in rows[1:]] + [end if rows[-1][0] < end else rows[-1][0] + 1.0]
            return [(end - stop, row[1:]) for row, stop in zip(rows, ends, strict=True)][::-1]

        return replace(
            self,
            stops=tuple(Stop(end - stop.position, stop.name) for stop in self.stops[::-1]),
            speed_limits=tuple((at, limit) for at, (limit,) in mirror(self.speed_limits)),
            gradients=tuple((at, 0.0 - slope) for at, (slope,) in mirror(self.gradients)),
            curves=tuple((at, 0.0 - last, 0.0 - first) for at, (first, last) in mirror(self.curves)),
            tunnels=tuple(replace(t, start=end - t.start - t.length) for t in self.tunnels[::-1]),
            chainage_origin=self.chainage(end),
            chainage_direction=-1 if self.chainage_direction == 1 else 1,
        )


def curve_resistance(curvature: ArrayLike) -> FloatArray:
    """Resistance in N/kg on a curve of the given curvature in 1/m (Roeckl)."""
    k = np.abs(floats(curvature))
    wide, tight = np.minimum(k, 1 / 300), np.maximum(k, 1 / 300)
    return floats(np.where(k <= 1 / 300, 6.3 * wide / (1 - 55 * wide), 4.91 * tight / (1 - 30 * tight)))


def _row(begins: FloatArray, position: ArrayLike) -> np.ndarray:
    return np.asarray(np.maximum(np.searchsorted(begins, floats(position), "right") - 1, 0))
