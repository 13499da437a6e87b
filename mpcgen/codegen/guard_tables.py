"""The tables of each section's speed supervision, joined end to end."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.ranges import FORCE, POSITION, SIGNED_FORCE, SPEED, WORK
from mpcgen.codegen.table import LARGEST_WHOLE, Column, Table, first_rows
from mpcgen.law.guard import Guard
from mpcgen.law.law import Law, SectionLaw
from mpcgen.model import Section
from mpcgen.model.course import ability
from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray, floats

#: A gentler descent gives no target of its own, since any brake holds it.
HELD_DESCENT = 0.03  # m/s^2
#: The most classes of load of one section. A tick may look through them all.
MOST_LOADS = 9


def guard_columns(law: Law) -> list[Column]:
    """What the index of sections says of the supervision."""
    service, sections = law.scenario.controller_service, law.scenario.sections
    guards = [section.guard for section in law.sections]
    values = {
        "sure_brake": ("at any speed and place", FORCE, [_sure_brake(s, service) for s in sections]),
        "steepest": (
            "resistance of the line, either way",
            FORCE,
            [np.abs(g.line[:, 2]).max() for g in guards],
        ),
        "final_speed": ("0 if the run ends at a stop", SPEED, [s.run.final_speed for s in sections]),
    }
    columns = [Column("float", name, text, own, within=span) for name, (text, span, own) in values.items()]
    for name in ("ceiling", "braking", "line", "floor", "target", "supply"):
        columns += _span(name, [len(_rows(guard, name)) for guard in guards], least=name != "supply")
    return [
        *columns,
        *_span("load", [len(guard.loads) for guard in guards], "load", least=0, most=MOST_LOADS),
        Column(
            "float",
            "any_load_delay",
            "as in the load table, for a train in no class",
            [g.any_load_delay for g in guards],
            within=SPEED,
        ),
        Column(
            "float",
            "timed_until",
            "the last passing point with a time, or 0",
            [max((p.position - s.run.start for p in s.run.timed_points), default=0.0) for s in sections],
            within=POSITION,
        ),
    ]


def _span(
    name: str, rows: list[int], into: str = "", before: int = 0, least: int = 1, most: int = LARGEST_WHOLE
) -> list[Column]:
    """The two columns that give spans of so many `rows` of the tables `name`, the first after `before`."""
    count, firsts = f"{name}_rows", before + np.array(first_rows(rows), np.int64)
    return [
        Column(
            "uint32_t",
            f"first_{name}",
            f"in the {name} tables",
            firsts,
            into=into or f"{name}_begins",
            count=count,
        ),
        Column("uint32_t", count, "how many are its own", rows, within=(least, most)),
    ]


def _load_table(guards: list[Guard]) -> Table:
    """Its curves follow those of all sections in the braking tables."""
    loads = [load for guard in guards for load in guard.loads]
    gains = {
        "least_gain": ("nominal over true mass of the heaviest", [1 / load.heaviest for load in loads]),
        "most_gain": ("and of the lightest", [1 / load.lightest for load in loads]),
        "weakest_gain": ("the least that the curve is safe for", [1 / load.heaviest_kept for load in loads]),
        "delay": ("s by which it lengthens the planned run", [load.delay for load in loads]),
    }
    columns = [Column("float", name, text, own, within=SPEED) for name, (text, own) in gains.items()]
    columns += _span(
        "braking", [len(load.braking) for load in loads], before=sum(len(g.braking) for g in guards)
    )
    return Table("load", "Classes of load, each with its own curve to the stop.", columns, least_rows=0)


def _sure_brake(section: Section, service: Service) -> float:
    able, regen_power = ability(section), section.supply_steps[2].min() / section.train.inertia
    regen = np.minimum(np.minimum(able.regen, able.brake), regen_power / np.maximum(able.speeds, 1e-9))
    friction = (1 - service.friction_spread) * np.minimum(able.friction, able.brake - regen)
    brake = service.brake_force_share * (regen + friction) + service.resistance_share * able.r0
    return float(brake[able.speeds <= section.limit_steps[1].max()].min())


def _rows(guard: Guard, name: str) -> FloatArray:
    if name == "line":
        return np.column_stack([guard.line, _fall(guard, guard.line[:, 0])])
    return _targets(guard) if name == "target" else floats(getattr(guard, name))


def _fall(guard: Guard, position: np.ndarray) -> FloatArray:
    """The work of all descents up to each position."""
    begins, pull = floats(guard.line[:, 0]), -np.minimum(floats(guard.line[:, 2]), 0)
    row = np.maximum(np.searchsorted(begins, position, "right") - 1, 0)
    return floats(
        np.append(0, np.cumsum(pull[:-1] * np.diff(begins)))[row] + pull[row] * (position - begins[row])
    )


def _targets(guard: Guard) -> FloatArray:
    """Position, speed and fall of all that a weak brake must begin early for: each lower limit, the foot of
    each descent that it may not hold, and the end."""
    (begins, limits), resistance = floats(guard.ceiling).T, guard.line[:, 2]
    eases = np.append((resistance[:-1] < -HELD_DESCENT) & (np.diff(resistance) > 0), False)
    # Under a long train a descent eases over many rows, of which the first and the last will do.
    feet = guard.line[1:, 0][(eases & ~(np.roll(eases, 1) & np.roll(eases, -1) & _short(guard)))[:-1]]
    at = np.union1d(begins[1:][np.diff(limits) < 0], feet)
    begin, e, slope, last = floats(guard.braking[-1])
    end = begin + (last**2 / 2 - e) / slope if slope < 0 else begin
    at = at[at < end]
    speed = limits[np.searchsorted(begins, at, "right") - 1]
    at, speed = np.append(at, end), np.append(speed, last)
    return np.column_stack([at, speed, _fall(guard, at)])


def _short(guard: Guard) -> np.ndarray:
    return np.asarray(np.diff(guard.line[:, 0], append=np.inf) < 25.0)


#: For each table: what its positions are, what it holds, and each further column with its range.
LAYOUT: dict[str, tuple[str, str, list[tuple[str, str, tuple[float, float]]]]] = {
    "braking": (
        "piece of a braking curve",
        "Braking curves to each lower limit and to the stop.",
        [
            ("e", "speed^2 / 2 where the row begins", WORK),
            ("slope", "of e over position", SIGNED_FORCE),
            ("target", "the speed that the curve leads down to", SPEED),
        ],
    ),
    "line": (
        "stretch of even resistance",
        "The resistance of the line.",
        [
            ("work", "against this resistance, from the departure to the row", WORK),
            ("resistance", "of gradient, curve and tunnel", SIGNED_FORCE),
            ("drag", "coefficient of speed^2", FORCE),
            ("fall", "the work of the descents alone, likewise", WORK),
        ],
    ),
    "floor": (
        "piece of the least speed",
        "The least speed, which takes the heaviest train over each climb and neutral section.",
        [
            ("speed", "where the row begins", SPEED),
            ("rise", "of the speed over position", SIGNED_FORCE),
        ],
    ),
    "target": (
        "target",
        "What a slippery rail or a weak brake must begin early for.",
        [
            ("speed", "the most there", SPEED),
            ("fall", "of the line up to there", WORK),
        ],
    ),
    "supply": (
        "supply zone",
        "The power that the supply gives and takes, per unit of inertia.",
        [
            ("traction", "the most that it gives", WORK),
            ("regen", "the most that it takes", WORK),
        ],
    ),
}


def guard_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    guards = [section.guard for section in sections]

    def joined(name: str) -> FloatArray:
        known = [floats(load.braking) for guard in guards for load in guard.loads if name == "braking"]
        return np.vstack([_rows(guard, name) for guard in guards] + known).T

    def begins(name: str, what: str, at: FloatArray) -> Table:
        column = Column("float", "", f"Where each {what} begins.", at, within=POSITION, rising=True)
        return Table(f"{name}_begins", column.meaning, [column], least_rows=int(name != "supply"))

    at, limits = joined("ceiling")
    tables = [
        begins("ceiling", "speed limit", at),
        Table.plain(
            "ceiling",
            "Speed limits less their margin.",
            "float",
            limits,
            rows_of="ceiling_begins",
            within=SPEED,
        ),
    ]
    for name, (what, meaning, described) in LAYOUT.items():
        at, *values = joined(name)
        columns = [
            Column("float", key, text, own, within=span)
            for (key, text, span), own in zip(described, values, strict=True)
        ]
        tables += [
            begins(name, what, at),
            Table(name, meaning, columns, rows_of=f"{name}_begins", least_rows=int(name != "supply")),
        ]
    return [*tables, _load_table(guards)]
