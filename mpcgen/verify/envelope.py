"""The envelope, or supervised speed, against the limits, which are read from the track's own rows.

The section is cut wherever a table or the track changes. In each cell the limit is constant and the
envelope's e = v^2 / 2 is linear, so comparing the two at its ends settles the whole cell.
"""

from dataclasses import dataclass

import numpy as np

from mpcgen.law.guard import Guard
from mpcgen.model import Scenario, Section
from mpcgen.model.etcs import permitted_speed
from mpcgen.model.settings.service import Service
from mpcgen.model.types import KMH, FloatArray, floats
from mpcgen.verify.check import Check, place
from mpcgen.verify.rounding import MERGED, SINGLE

#: Cells are no longer, and span no more speed, than this. It keeps the bound on the brakes tight.
LONGEST_CELL = 1.0  # m
SPEED_STEP = 0.002  # m/s


@dataclass(frozen=True)
class Cells:
    """Each array has a row for the beginning of the cells and a row for their end."""

    section: Section
    position: FloatArray
    #: e of the envelope and of the limit, and what float32 may have added to the former.
    envelope: FloatArray
    allowed: FloatArray
    rounding: FloatArray
    #: What sets each cell's limit, as an index into `reasons`.
    reason: np.ndarray
    reasons: list[str]

    def exceeded_by(self, e: FloatArray) -> np.ndarray:
        return np.asarray(~(e <= self.allowed + self.rounding))

    def fail_above(self, check: Check, over: np.ndarray, e: FloatArray, subject: str) -> None:
        """One fault for each stretch of cells in which `over` holds."""
        faulty = over[0] | over[1]
        firsts = faulty & ~np.append(False, faulty[:-1])

        def describe(first: int) -> str:
            stretch = slice(first, first + int(np.argmin(np.append(faulty[first:], False))))
            excess = np.sqrt(2 * e[:, stretch]) - np.sqrt(2 * self.allowed[:, stretch])
            end, cell = np.unravel_index(excess.argmax(), excess.shape)
            at = end, first + cell
            return (
                f"{place(self.section, None, self.position[at])}: {subject} {np.sqrt(2 * e[at]):.4f} m/s, "
                f"and {self.reasons[self.reason[at]]} allows {np.sqrt(2 * self.allowed[at]):.4f} m/s"
            )

        check.fail_where(firsts, describe)


@dataclass(frozen=True)
class Limit:
    begin: float
    end: float
    speed: float
    reason: str


def check_envelope(check: Check, cells: Cells, guard: Guard) -> None:
    cells.fail_above(check, cells.exceeded_by(cells.envelope), cells.envelope, "the supervised speed is")
    section = cells.section
    if section.run.final_speed == 0 and (guard.braking[-1, 2] >= 0 or guard.braking[-1, 3] != 0):
        check.fail(f"{place(section, None, section.length)}: the last braking curve does not lead to rest")
    # Rounding may bring the curve to zero a few steps of float32 before the stop.
    halted = (cells.envelope <= 0) & (cells.position < section.length * (1 - 8 * SINGLE) - MERGED)
    if halted.any():
        where = place(section, None, cells.position[halted].min())
        check.fail(f"{where}: the supervised speed is at rest before the stop")


def cut_into_cells(scenario: Scenario, section: Section, guard: Guard, begin: float = 0.0) -> Cells:
    """From `begin` to the end."""
    limits = speed_limits(section, scenario.controller_service)
    ends = [at for limit in limits for at in (limit.begin, limit.end)]
    cuts = np.concatenate([guard.ceiling[:, 0], guard.braking[:, 0], ends])
    cuts = np.concatenate([cuts, section.resistance_edges(), section.supply_steps[0]])
    cuts = _finer(guard, np.unique(np.clip(np.append(cuts, [0, section.length]), begin, section.length)))
    position = floats([cuts[:-1], cuts[1:]])
    speeds, reason = np.full(position.shape, np.inf), np.zeros(position.shape, np.int64)
    for index, limit in sorted(enumerate(limits), key=lambda pair: -pair[1].speed):
        held = slice(*np.searchsorted(cuts, np.clip([limit.begin, limit.end], 0, section.length)))
        speeds[:, held], reason[:, held] = limit.speed, index
    if scenario.etcs:
        # The curve jumps where the limit does, so it is read just inside, beyond the rounding of positions.
        within = position + np.array([[1], [-1]]) * np.minimum(_slip(position), np.diff(cuts) / 2)
        permitted = floats([permitted_speed(section, row) for row in within])
        lower = (permitted < speeds) & (permitted < section.speed_limit(within))
        speeds[lower], reason[lower] = permitted[lower], len(limits)
    final, rate = section.run.final_speed, section.train.stop_deceleration
    if rate and not final:
        gentle = np.sqrt(2 * rate * (section.length - position + _slip(position)))
        reason[gentle < speeds], speeds = len(limits) + 1, np.minimum(speeds, gentle)
    speeds[1, -1], reason[1, -1] = final, len(limits) + 2
    reasons = [limit.reason for limit in limits]
    reasons += ["the ETCS permitted-speed curve", "the braking rate for platforms"]
    reasons.append("the final speed" if final else "the stop")
    envelope, rounding = _envelope(guard, cuts)
    return Cells(section, position, envelope, speeds**2 / 2, rounding, reason, reasons)


def speed_limits(section: Section, service: Service) -> list[Limit]:
    """Each holds until the tail clears it, and has the margins of the service for speed and position."""
    rows, start = section.track.speed_limits, section.run.start
    begins = [-np.inf, *(at - start for at, _ in rows[1:])]
    spans = [(-np.inf, np.inf, section.train.max_speed, "the train's top speed")]
    for begin, end, (at, speed) in zip(begins, [*begins[1:], np.inf], rows, strict=True):
        if begin < section.length and end + section.train.length > 0:
            reason = f"the limit of {speed / KMH:.4g} km/h from chainage {section.place(at - start)}"
            spans.append((begin, end + section.train.length, speed, reason))
    for point in section.run.passing_points:
        if point.max_speed is not None:
            at = point.position - start
            spans.append((at, at, point.max_speed, f"the passing point at chainage {section.place(at)}"))
    limits = []
    for begin, end, speed, reason in spans:
        begin, end = np.clip(
            [begin - service.position_margin, end + service.position_margin], -1, 2 * section.length
        )
        # The tables round positions to float32. However short a limit is, it keeps a cell of its own.
        middle, half = (begin + end) / 2, max((end - begin) / 2 - _slip(end), MERGED)
        lowered = max(speed - service.speed_margin, speed / 2)
        limits.append(
            Limit(middle - half, middle + half, lowered, reason + ", less its margin," * (lowered < speed))
        )
    return limits


def _slip(position: FloatArray) -> FloatArray:
    """m: how far the tables may have moved a position."""
    return SINGLE * np.abs(position) + MERGED


def _rows(guard: Guard, cuts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each cell, the ceiling's e and the columns of the braking table."""
    ceiling, braking = (
        floats(table[:, :4])[np.searchsorted(floats(table[:, 0]), cuts[:-1], "right") - 1].T
        for table in (guard.ceiling, guard.braking)
    )
    return np.maximum(ceiling[1], 0) ** 2 / 2, braking


def _envelope(guard: Guard, cuts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """e at the ends of each cell, and its rounding. The tick never brakes below a curve's target."""
    ceiling, (begin, e, slope, target) = _rows(guard, cuts)
    position = floats([cuts[:-1], cuts[1:]])
    curve = np.maximum(e + slope * (position - begin), np.maximum(target, 0) ** 2 / 2)
    of_curve = 2 * SINGLE * np.abs(e) + np.abs(slope) * _slip(position)
    return np.minimum(ceiling, curve), np.where(curve < ceiling, of_curve, 0) + 3 * SINGLE * np.minimum(
        ceiling, curve
    )


def _finer(guard: Guard, cuts: FloatArray) -> FloatArray:
    """With a cut wherever a braking curve passes the ceiling or its target, and then evenly divided."""
    ceiling, (begin, e, slope, target) = _rows(guard, cuts)
    kinks = begin + (floats([ceiling, target**2 / 2]) - e) / np.where(slope == 0, np.nan, slope)
    cuts = np.union1d(cuts, kinks[(kinks > cuts[:-1]) & (kinks < cuts[1:])])
    # Speeds beyond any train's are damage, and must not ask for memory in proportion.
    speeds = np.minimum(np.sqrt(2 * _envelope(guard, cuts)[0]), 1000 * KMH)
    parts = np.ceil(np.maximum(np.diff(cuts) / LONGEST_CELL, np.ptp(speeds, axis=0) / SPEED_STEP))
    numbers = np.append(0, np.cumsum(parts))
    return np.unique(np.interp(np.arange(numbers[-1] + 1), numbers, cuts))
