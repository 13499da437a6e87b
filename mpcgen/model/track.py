"""The track: stops, limits, gradients, curves and tunnels, in SI units.

Positions rise in the direction of travel. Each profile is a list of rows that hold from their position
to the next row's; the first row also holds before the track begins and the last one beyond its end.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.types import GRAVITY, FloatArray, floats

#: `cross-section` takes the train's own drag for that tunnel; the others are Novak and Vašak's (6a), (6b).
TunnelFormula = Literal["cross-section", "limiting-gradient", "length"]
Steps = tuple[tuple[float, float], ...]

ROECKL = "roeckl"
#: m. Roeckl's formula has its pole at 30 m, so below this radius it goes on in proportion to the curvature.
ROECKL_LEAST_RADIUS = 150.0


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
class Supply:
    """Caps on the power at the wheel in W, or None for no cap. A neutral section is two zeros."""

    start: float
    length: float
    traction_power: float | None = None
    regen_power: float | None = None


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
    #: In order of their starts. Where zones overlap, the lowest cap holds.
    supply: tuple[Supply, ...] = ()
    #: `ROECKL`, or a resistance in N/kN such as "700/R", with the radius R in m.
    curve_formula: str = ROECKL

    @property
    def curve_constant(self) -> float | None:
        """The K of the curve formula "K/R"; None for Roeckl's."""
        return None if self.curve_formula == ROECKL else float(self.curve_formula.removesuffix("/R"))

    @property
    def end(self) -> float:
        return self.stops[-1].position

    def chainage(self, position: float) -> float:
        return self.chainage_origin + self.chainage_direction * position

    @cached_property
    def gradient_columns(self) -> FloatArray:
        return floats(self.gradients).T

    @cached_property
    def curve_columns(self) -> FloatArray:
        return floats(self.curves).T

    def gradient(self, position: ArrayLike) -> FloatArray:
        begins, values = self.gradient_columns
        return floats(values[_row(begins, position)])

    def height(self, position: ArrayLike) -> FloatArray:
        """Height in m above the first gradient's start."""
        begins, values = self.gradient_columns
        heights = np.concatenate([[0.0], np.cumsum(np.diff(begins) * values[:-1])])
        row = _row(begins, position)
        return floats(heights[row] + (floats(position) - begins[row]) * values[row])

    def curvature(self, position: ArrayLike) -> FloatArray:
        begins, first, last = self.curve_columns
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

        supply = (replace(zone, start=end - zone.start - zone.length) for zone in self.supply)
        return replace(
            self,
            supply=tuple(sorted(supply, key=lambda zone: zone.start)),
            stops=tuple(Stop(end - stop.position, stop.name) for stop in self.stops[::-1]),
            speed_limits=tuple((at, limit) for at, (limit,) in mirror(self.speed_limits)),
            gradients=tuple((at, 0.0 - slope) for at, (slope,) in mirror(self.gradients)),
            curves=tuple((at, 0.0 - last, 0.0 - first) for at, (first, last) in mirror(self.curves)),
            tunnels=tuple(replace(t, start=end - t.start - t.length) for t in self.tunnels[::-1]),
            chainage_origin=self.chainage(end),
            chainage_direction=-1 if self.chainage_direction == 1 else 1,
        )


def curve_resistance(curvature: ArrayLike, constant: float | None = None) -> FloatArray:
    """Resistance in N/kg at a curvature in 1/m: `constant` / R in N/kN, or else Roeckl's."""
    k = np.abs(floats(curvature))
    if constant is not None:
        return floats(constant * GRAVITY / 1e3 * k)
    wide, tight = np.minimum(k, 1 / 300), np.minimum(k, 1 / ROECKL_LEAST_RADIUS)
    return floats(np.where(k <= 1 / 300, 6.3 * wide / (1 - 55 * wide), 4.91 * k / (1 - 30 * tight)))


def _row(begins: FloatArray, position: ArrayLike) -> np.ndarray:
    return np.asarray(np.maximum(np.searchsorted(begins, floats(position), "right") - 1, 0))
