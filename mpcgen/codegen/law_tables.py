"""The tables of each section's guard and switching law, joined end to end with an index of sections."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.table import Column, Table
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.surface import SPEED_UNIT, Surface
from mpcgen.model import Section
from mpcgen.model.course import ability


def law_tables(law: Law) -> list[Table]:
    return [_section_table(law), *section_tables(law.sections)]


def section_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    surfaces = [surface for s in sections for surface in (s.switching.power, s.switching.brake)]
    return _guard_tables(sections) + _surface_tables(surfaces)


def _firsts(counts: Sequence[int]) -> np.ndarray:
    return np.append(0, np.cumsum(counts[:-1], dtype=np.int64))


def _section_table(law: Law) -> Table:
    laws = [section.switching for section in law.sections]
    share = law.scenario.controller_service.brake_force_share
    columns = [
        Column("float", "length", "from stop to stop", [s.length for s in laws]),
        Column("float", "top_speed", "of the law's domain", [s.top_speed for s in laws]),
        Column("float", "step", "seconds per step of the switching law", [s.step for s in laws]),
        Column("uint32_t", "time_steps", "the most steps to go", [s.time_steps for s in laws]),
        Column("float", "gain", "N per m/s beyond a switching speed", [s.gain for s in laws]),
        Column("float", "max_traction", "N", [s.max_traction for s in laws]),
        Column("float", "max_brake", "N", [s.max_brake for s in laws]),
        Column("float", "gap", "least distance between the switching speeds", [s.gap for s in laws]),
        Column("float", "sure_brake", "at any speed", [_sure_brake(s, share) for s in law.scenario.sections]),
    ]
    for name in ("ceiling", "braking", "line"):
        rows = [len(getattr(section.guard, name)) for section in law.sections]
        columns.append(Column("uint32_t", f"first_{name}", f"in the {name} tables", _firsts(rows)))
        columns.append(Column("uint32_t", f"{name}_rows", "how many are this section's", rows))
    counts = [len(surface.position) for s in laws for surface in (s.power, s.brake)]
    for side, name in enumerate(("power", "brake")):
        columns.append(
            Column("uint32_t", f"first_{name}", f"column of the {name} speed", _firsts(counts)[side::2])
        )
        columns.append(Column("uint32_t", f"{name}_columns", "how many it has", counts[side::2]))
    return Table("sections", "One row for each section.", columns)


def _sure_brake(section: Section, share: float) -> float:
    able = ability(section)
    allowed = able.speeds <= section.limit_steps[1].max()
    return float((share * able.brake + able.r0 + able.r1 * able.speeds)[allowed].min())


def _guard_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    ceiling, braking, line = (
        np.vstack([getattr(section.guard, name) for section in sections]).T
        for name in ("ceiling", "braking", "line")
    )
    curve = [
        Column("float", "e", "speed^2 / 2 where the row begins", braking[1]),
        Column("float", "slope", "of e over position", braking[2]),
        Column("float", "target", "the speed that the curve leads down to", braking[3]),
    ]
    resistance = [
        Column("float", "work", "against this resistance, from the departure to the row", line[1]),
        Column("float", "resistance", "of gradient, curve and tunnel", line[2]),
        Column("float", "drag", "coefficient of speed^2", line[3]),
    ]
    return [
        Table.plain("ceiling_begins", "Where each speed limit begins.", "float", ceiling[0]),
        Table.plain("ceiling", "Speed limits less their margin.", "float", ceiling[1]),
        Table.plain("braking_begins", "Where each piece of a braking curve begins.", "float", braking[0]),
        Table("braking", "Braking curves to each lower limit and to the stop.", curve),
        Table.plain("line_begins", "Where each stretch of even resistance begins.", "float", line[0]),
        Table("line", "The resistance of the line.", resistance),
    ]


def _surface_tables(surfaces: Sequence[Surface]) -> list[Table]:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(surface, name) for surface in surfaces])

    edges_before = _firsts([len(surface.left) for surface in surfaces])
    first_edge = np.concatenate(
        [s.first_edge + before for s, before in zip(surfaces, edges_before, strict=True)]
    )
    columns = [
        Column("float", "time_base", "time to go at the first node", joined("time_base")),
        Column("float", "time_unit", "seconds per count of a node's time", joined("time_unit")),
        Column("uint32_t", "first_node", "of this column", _firsts(joined("node_count").tolist())),
        Column("uint32_t", "first_edge", "of the strip up to the next column", first_edge),
    ]
    nodes = [
        Column("uint16_t", "time", "counts from the column's first node", joined("time_count")),
        Column("uint16_t", "speed", f"counts of 1/{1 / SPEED_UNIT:.0f} m/s", joined("speed_count")),
    ]
    return [
        Table.plain(
            "column_begins", "Where each column of a switching speed stands.", "float", joined("position")
        ),
        Table("columns", "The columns of the switching speeds.", columns),
        Table("nodes", "The nodes of each column, with time to go rising.", nodes),
        Table.plain(
            "edges", "The edges of each strip, as their node in its left column.", "uint8_t", joined("left")
        ),
    ]
