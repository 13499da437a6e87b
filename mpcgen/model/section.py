"""One train on one run: the forces and limits that it meets, by position from the departure stop."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.errors import InputError, located
from mpcgen.model.timetable import Run
from mpcgen.model.track import Track, Tunnel, curve_resistance
from mpcgen.model.train import Train
from mpcgen.model.types import GRAVITY, FloatArray, floats


@dataclass(frozen=True)
class Section:
    train: Train
    track: Track
    run: Run
    index: int = 0
    #: Gradients act on the mass spread over the train's length, not at its front.
    spread_mass: bool = False
    #: The file that messages name.
    source: str = ""

    @property
    def length(self) -> float:
        return self.run.end - self.run.start

    @property
    def trip_time(self) -> float:
        if self.run.trip_time is None:
            raise self.error("it has no running time; give one in the timetable or with --time")
        return self.run.trip_time

    @property
    def name(self) -> str:
        """`Lang to Thuong Dinh`, with chainages for stops that have no name."""
        names = {round(stop.position, 3): stop.name for stop in self.track.stops}
        ends = (self.run.start, self.run.end)
        return " to ".join(names.get(round(at, 3)) or self.place(at - self.run.start) for at in ends)

    def place(self, position: float) -> str:
        """A position in this section, in the user's chainage."""
        return f"{self.track.chainage(self.run.start + position) + 0.0:.0f} m"

    def message(self, text: str) -> str:
        """`text` behind the file and section that it concerns. Sections count from 0, as in the C."""
        return located(self.source, f"section {self.index} ({self.name}): {text}")

    def error(self, cause: str) -> InputError:
        return InputError(self.message(cause))

    @cached_property
    def limit_steps(self) -> tuple[FloatArray, FloatArray]:
        """Positions from 0, and the lowest limit under the train while its front is beyond each."""
        begins, limits = floats(self.track.speed_limits).T
        begins = np.concatenate([[-np.inf], begins[1:] - self.run.start])
        clears = np.append(begins[1:], np.inf) + self.train.length
        edges = np.unique(np.concatenate([[0.0], begins, clears]))
        edges = edges[(edges >= 0) & (edges < self.length)]
        spans = zip(
            np.searchsorted(clears, edges, "right"), np.searchsorted(begins, edges, "right"), strict=True
        )
        lowest = np.minimum([limits[first:last].min() for first, last in spans], self.train.max_speed)
        changes = np.append(True, np.diff(lowest) != 0)
        return edges[changes], lowest[changes]

    def speed_limit(self, position: ArrayLike) -> FloatArray:
        """Limit in m/s. Each holds from when the front reaches it until the tail clears it."""
        edges, limits = self.limit_steps
        return floats(limits[np.maximum(np.searchsorted(edges, floats(position), "right") - 1, 0)])

    @cached_property
    def supply_steps(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Positions from 0, and the caps in W on traction and on regeneration while the front is beyond each.

        A cap holds from when the front enters its zone until the tail clears it. No cap is infinity.
        """
        zones = self.track.supply
        begins = floats([zone.start for zone in zones]) - self.run.start
        clears = begins + floats([zone.length for zone in zones]) + self.train.length
        edges = np.unique(np.concatenate([[0.0], begins, clears]))
        edges = edges[(edges >= 0) & (edges < self.length)]
        caps = np.full((len(edges), 2), np.inf)
        for zone, first, last in zip(
            zones, edges.searchsorted(begins), edges.searchsorted(clears), strict=True
        ):
            own = [np.inf if cap is None else cap for cap in (zone.traction_power, zone.regen_power)]
            caps[first:last] = np.minimum(caps[first:last], own)
        changes = np.append(True, (caps[1:] != caps[:-1]).any(axis=1))
        return edges[changes], caps[changes, 0], caps[changes, 1]

    def supply(self, position: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The caps in W on traction and on regeneration, with the front at `position`."""
        edges, traction, regen = self.supply_steps
        step = np.maximum(np.searchsorted(edges, floats(position), "right") - 1, 0)
        return floats(traction[step]), floats(regen[step])

    def gradient(self, position: ArrayLike) -> FloatArray:
        """Sine of the slope that acts on the train with its front at `position`."""
        front, length = floats(position) + self.run.start, self.train.length
        if self.spread_mass and length > 0:
            return (self.track.height(front) - self.track.height(front - length)) / length
        return self.track.gradient(front)

    def curve_resistance(self, position: ArrayLike) -> FloatArray:
        """In N per kg."""
        curvature = self.track.curvature(floats(position) + self.run.start)
        return curve_resistance(curvature, self.track.curve_constant)

    def line_resistance(self, position: ArrayLike) -> FloatArray:
        """The resistance that does not depend on speed, in N per kg: gradient, curve and tunnel (6b)."""
        curve = self.curve_resistance(position)
        return GRAVITY * self.gradient(position) + curve + self._in_tunnels(position)[..., 0]

    def drag(self, position: ArrayLike) -> FloatArray:
        """The coefficient of v^2 in N/(m/s)^2, tunnels included."""
        return self.train.davis[2] + self._in_tunnels(position)[..., 1]

    def resistance(self, position: ArrayLike, speed: ArrayLike) -> FloatArray:
        """Every force against the motion, N."""
        v, (r0, r1, _) = floats(speed), self.train.davis
        return r0 + v * (r1 + v * self.drag(position)) + self.train.mass * self.line_resistance(position)

    def resistance_edges(self) -> FloatArray:
        """Positions inside the section at which the line resistance or the drag jumps or bends."""
        slopes = self.track.gradient_columns[0]
        tail = slopes + self.train.length if self.spread_mass else slopes
        portals = [at for tunnel in self.track.tunnels for at in (tunnel.start, tunnel.start + tunnel.length)]
        edges = np.unique(np.concatenate([slopes, tail, self.track.curve_columns[0], portals]))
        edges -= self.run.start
        return floats(edges[(edges > 0) & (edges < self.length)])

    def _in_tunnels(self, position: ArrayLike) -> FloatArray:
        portals, terms = self._tunnel_steps
        return floats(terms[np.searchsorted(portals, floats(position) + self.run.start, "right")])

    @cached_property
    def _tunnel_steps(self) -> tuple[FloatArray, FloatArray]:
        """Portals in order, and (N/kg, N/(m/s)^2) before, between and after them."""
        portals, terms = [], [(0.0, 0.0)]
        for tunnel in sorted(self.track.tunnels, key=lambda tunnel: tunnel.start):
            if tunnel.start < self.run.end and tunnel.start + tunnel.length > self.run.start:
                portals += [tunnel.start, tunnel.start + tunnel.length]
                terms += [self._tunnel_terms(tunnel), (0.0, 0.0)]
        return np.maximum.accumulate(floats(portals)), floats(terms)

    def _tunnel_terms(self, tunnel: Tunnel) -> tuple[float, float]:
        if tunnel.formula == "length":
            return 1.3e-7 * tunnel.length * GRAVITY, 0.0
        if tunnel.formula == "limiting-gradient":
            return 0.0, 1.296e-9 * tunnel.length * self.train.mass * GRAVITY
        for cross_section, drag in self.train.tunnel_drag:
            if cross_section == tunnel.cross_section:
                return 0.0, drag
        raise self.error(
            f"the tunnel at {self.place(tunnel.start - self.run.start)} has a cross section of "
            f"{tunnel.cross_section:g} m^2, for which the train {self.train.name} has no tunnel resistance; "
            "add it to the train, or give the tunnel a formula in a scenario file"
        )
