"""A section cut into cells, and the train's abilities as tables: what integration in distance needs.

Forces here are per unit of inertia (m/s^2), and the state is e = v^2 / 2, so that de/ds = force.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.section import Section
from mpcgen.model.train import Effort
from mpcgen.model.types import FloatArray, floats

FIRST_CELL = 0.05  # m, next to each stop
CELL_GROWTH = 1.2
TABLE_STEP = 0.125  # m/s


@dataclass(frozen=True)
class Course:
    position: FloatArray  # cell edges, from 0 to the section's length
    limit: FloatArray  # the rest has one value per cell; m/s
    line: FloatArray  # gradient, curve and tunnel resistance, m/s^2
    drag: FloatArray  # coefficient of v^2, 1/m
    traction_power: FloatArray  # the supply's caps per inertia, W/kg; infinite where there is none
    regen_power: FloatArray
    initial_speed: float = 0.0  # m/s; 0 at a stop
    final_speed: float = 0.0

    @property
    def middle(self) -> FloatArray:
        return (self.position[1:] + self.position[:-1]) / 2

    def from_edge(self, first: int) -> "Course":
        """The rest of it. Positions still count from the departure."""
        rest: dict[str, Any] = {
            name: a[first:] if isinstance(a, np.ndarray) else a for name, a in vars(self).items()
        }
        return Course(**rest)


@dataclass(frozen=True)
class Ability:
    """Greatest forces at the speeds `TABLE_STEP * (0, 1, 2, ...)`, all positive."""

    traction: FloatArray
    regen: FloatArray
    friction: FloatArray
    #: Both together, up to the highest notch. Where the supply caps `regen`, their sum may be less.
    brake: FloatArray
    r0: float
    r1: float
    max_acceleration: float
    max_deceleration: float
    #: When braking for a stop; infinite if the train has no such limit of its own.
    stop_deceleration: float = inf

    @property
    def speeds(self) -> FloatArray:
        return TABLE_STEP * np.arange(len(self.traction), dtype=np.float64)

    @property
    def best_acceleration(self) -> float:
        """On level track, without resistance."""
        return min(float(self.traction.max()), self.max_acceleration)

    @property
    def best_deceleration(self) -> float:
        return min(float(self.brake.max()), self.max_deceleration)


def cut_into_cells(section: Section, cell: float, extra_edges: ArrayLike = ()) -> Course:
    """Cells of at most about `cell` m that shrink towards the stops, cut where limit or supply changes."""
    length = section.length
    cell = max(min(cell, length / 20), 2 * FIRST_CELL)
    near = np.cumsum(FIRST_CELL * CELL_GROWTH ** np.arange(np.log(cell / FIRST_CELL) / np.log(CELL_GROWTH)))
    near = near[near < 0.45 * length]
    margin = near[-1] if len(near) else 0.0
    between = np.linspace(margin, length - margin, int(np.ceil((length - 2 * margin) / cell)) + 1)
    changes = np.concatenate([section.limit_steps[0], section.supply_steps[0], floats(extra_edges)])
    edges = _merge(changes, length, 0.0, [])
    edges = _merge(edges, length, cell / 4, section.resistance_edges())
    edges = _merge(edges, length, cell / 4, between[1:-1])
    edges = _merge(edges, length, FIRST_CELL / 4, np.concatenate([near, length - near]))

    train = section.train
    middle = (edges[1:] + edges[:-1]) / 2
    # Means are taken over the pieces between all changes, so that no short climb is missed.
    pieces = np.union1d(edges, section.resistance_edges())
    centres, firsts = (pieces[1:] + pieces[:-1]) / 2, np.searchsorted(pieces, edges[:-1])

    def mean(values: FloatArray) -> FloatArray:
        return floats(np.add.reduceat(values * np.diff(pieces), firsts) / np.diff(edges))

    line = mean(section.line_resistance(centres)) / train.rotating_mass_factor
    traction, regen = section.supply(middle)
    return Course(
        position=edges,
        limit=section.speed_limit(middle),
        line=line,
        drag=mean(section.drag(centres)) / train.inertia,
        traction_power=traction / train.inertia,
        regen_power=regen / train.inertia,
        initial_speed=section.run.initial_speed,
        final_speed=section.run.final_speed,
    )


def _merge(edges: FloatArray, length: float, gap: float, more: ArrayLike) -> FloatArray:
    """Add those of `more` that keep `gap` from every edge and, roughly, from each other."""
    edges = np.unique(np.round(edges[(edges > 1e-6) & (edges < length - 1e-6)], 6))
    edges, new = np.concatenate([[0.0], edges, [length]]), np.sort(floats(more))
    if len(new) == 0:
        return edges
    new = new[np.append(True, np.diff(np.floor(new / gap)) > 0)]
    after = np.clip(np.searchsorted(edges, new), 1, len(edges) - 1)
    return np.union1d(edges, new[np.minimum(new - edges[after - 1], edges[after] - new) >= gap])


def ability(section: Section, cell: float = 1.0) -> Ability:
    """What the train can do in cells of `cell` m, with adhesion as on the section's steepest slope."""
    train = section.train
    speeds = np.arange(0.0, section.limit_steps[1].max() + 8.0, TABLE_STEP)
    steepest = np.abs(section.gradient(np.append(section.resistance_edges() + 1e-6, 0.0))).max()
    regen = _tabulated(lambda v: train.max_regen(v, steepest), speeds, train.regen) / train.inertia
    friction = _tabulated(train.max_friction, speeds, train.friction) / train.inertia
    return Ability(
        traction=_without_cliffs(train.max_traction(speeds, steepest) / train.inertia, speeds, cell),
        regen=regen,
        friction=friction,
        brake=np.minimum(regen + friction, train.greatest_brake_demand / train.inertia),
        r0=train.davis[0] / train.inertia,
        r1=train.davis[1] / train.inertia,
        max_acceleration=train.max_acceleration or inf,
        max_deceleration=train.max_deceleration or inf,
        stop_deceleration=train.stop_deceleration or inf,
    )


def _tabulated(force: Callable[[FloatArray], FloatArray], speeds: FloatArray, curve: Effort) -> FloatArray:
    """A brake at these speeds. A step in its curve is shared between the rows either side, in such a way
    that the mean force stays the same."""
    rows = floats([speed for speed, _ in curve.table])
    steps = rows[1:][np.diff(rows) < TABLE_STEP]
    near = np.isin(np.arange(len(speeds)), np.round(steps / TABLE_STEP)) & (speeds > 0)
    values = force(speeds)
    values[near] = force(speeds[near, None] + TABLE_STEP * np.linspace(-0.5, 0.5, 201)[1::2]).mean(axis=1)
    return values


def _without_cliffs(force: FloatArray, speeds: FloatArray, cell: float) -> FloatArray:
    """A force that falls by more than 1 / `cell` per unit of e would make the speed swing from cell to cell,
    so it starts to fall sooner. Slow trains are in the short cells near the stops, or crawl evenly."""
    allowed = np.cumsum(np.maximum(speeds, 10.0)) * TABLE_STEP / cell
    return floats(np.minimum(force, np.minimum.accumulate((force + allowed)[::-1])[::-1] - allowed + 1e-12))
