"""Whether the train's brakes can follow the envelope.

Take a train anywhere at or under the envelope, with the heaviest load and the weakest friction brake, that
brakes fully from there on. With d a lower bound on its deceleration and D its integral, e + D never rises, so
the running maximum of envelope + D bounds every such train at once. That bound must keep every limit and end
at the stop. On a descent that outweighs the brake d is negative, and the bound rises.
"""

import numpy as np

from mpcgen.model import Effort, Section
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats
from mpcgen.verify.check import Check, place
from mpcgen.verify.envelope import Cells

ROUNDS = 30


def check_braking(check: Check, cells: Cells, service: Service) -> float:
    """Returns the most, in m/s, by which such a train comes to be above the envelope."""
    speeds = np.sqrt(2 * cells.envelope)
    slowest, fastest = speeds.min(axis=0), speeds.max(axis=0)
    # Where the envelope itself breaks a limit, that is the other check's fault to name.
    sound = ~cells.exceeded_by(cells.envelope)
    # d depends on the speeds that the bound allows, so their range grows until it holds the bound.
    for _ in range(ROUNDS):
        deceleration = least_deceleration(cells.section, service, cells.position, slowest, fastest)
        bound = _braking_bound(cells, deceleration)
        reached, over = np.sqrt(2 * bound), cells.exceeded_by(bound - cells.rounding) & sound
        excess = np.sqrt(2 * np.maximum(bound - cells.rounding, 0)) - speeds
        if over.any() or np.all(reached <= fastest):
            cells.fail_above(
                check, over, bound, "a train that brakes fully from the supervised speed is still at"
            )
            return float(excess.max(initial=0))
        fastest = np.maximum(fastest, (2 * reached - speeds).max(axis=0))
    check.fail(f"{place(cells.section)}: the brakes fall further and further behind the supervised speed")
    return float(excess.max())


def _braking_bound(cells: Cells, deceleration: FloatArray) -> FloatArray:
    work = np.append(0, np.cumsum(deceleration * np.diff(cells.position, axis=0)[0]))
    level = (cells.envelope + floats([work[:-1], work[1:]])).T.ravel()
    return floats(cells.envelope + (np.maximum.accumulate(level) - level).reshape(-1, 2).T)


def least_deceleration(
    section: Section, service: Service, position: FloatArray, slowest: FloatArray, fastest: FloatArray
) -> FloatArray:
    """In each cell, at any speed in its range. Only the line's resistance grows with the load."""
    train, middle = section.train, position.mean(axis=0)
    # The track may jump at the ends of a cell, and is monotone between them.
    inside = position + floats([[1e-3], [-1e-3]]) * np.diff(position, axis=0)
    steepest = np.abs(section.gradient(inside)).max(axis=0)
    # Adhesion and the supply's cap only fall with speed.
    caps = train.max_regen(fastest, steepest), section.supply(middle)[1] / np.maximum(fastest, 1e-9)
    most = train.notches.full_brake if train.notches else np.inf
    electric = np.minimum(np.min([_least(train.regen, slowest, fastest), *caps], axis=0), most)
    friction = (1 - service.friction_spread) * np.minimum(
        _least(train.friction, slowest, fastest), most - electric
    )
    r0, r1, _ = train.davis
    running = r0 + slowest * (r1 + slowest * section.drag(middle))
    force = (electric + friction + running) / (1 + service.load_margin)
    line = train.mass * section.line_resistance(inside).min(axis=0)
    return floats(np.minimum((force + line) / train.inertia, train.max_deceleration or np.inf))


def _least(effort: Effort, slowest: FloatArray, fastest: FloatArray) -> FloatArray:
    """Power only falls with speed, so the least force is at an end or at a row of the table."""
    least = np.minimum(effort(slowest), effort(fastest))
    if not effort.table:
        return least
    speeds, forces = floats(effort.table).T
    first, beyond = np.searchsorted(speeds, slowest), np.searchsorted(speeds, fastest, "right")
    between = np.minimum.reduceat(np.append(forces, np.inf), np.column_stack([first, beyond]).ravel())[::2]
    return np.minimum(least, np.where(first < beyond, between, np.inf))
