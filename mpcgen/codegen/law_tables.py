"""The tables of each section's guard and switching law, joined end to end with an index of sections."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.guard_tables import guard_columns, guard_tables
from mpcgen.codegen.table import Column, Table, first_rows
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.surface import SPEED_UNIT, Surface


def law_tables(law: Law) -> list[Table]:
    return [_section_table(law), *section_tables(law.sections)]


def section_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    surfaces = [surface for s in sections for surface in (s.switching.power, s.switching.brake)]
    return guard_tables(sections) + _surface_tables(surfaces)


def _section_table(law: Law) -> Table:
    laws = [section.switching for section in law.sections]
    columns = [
        Column("float", "length", "from stop to stop", [s.length for s in laws]),
        Column("float", "top_speed", "of the law's domain", [s.top_speed for s in laws]),
        Column("float", "step", "seconds per step of the switching law", [s.step for s in laws]),
        Column("uint32_t", "time_steps", "the most steps to go", [s.time_steps for s in laws]),
        Column("float", "gain", "N per m/s beyond a switching speed", [s.gain for s in laws]),
        Column("float", "max_traction", "N", [s.max_traction for s in laws]),
        Column("float", "max_brake", "N", [s.max_brake for s in laws]),
        Column("float", "gap", "least distance between the switching speeds", [s.gap for s in laws]),
    ]
    columns += guard_columns(law)
    counts = [len(surface.position) for s in laws for surface in (s.power, s.brake)]
    for side, name in enumerate(("power", "brake")):
        columns.append(
            Column("uint32_t", f"first_{name}", f"column of the {name} speed", first_rows(counts)[side::2])
        )
        columns.append(Column("uint32_t", f"{name}_columns", "how many it has", counts[side::2]))
    return Table("sections", "One row for each section.", columns)


def _surface_tables(surfaces: Sequence[Surface]) -> list[Table]:
    def joined(name: str) -> np.ndarray:
        return np.concatenate([getattr(surface, name) for surface in surfaces])

    edges_before = first_rows([len(surface.left) for surface in surfaces])
    first_edge = np.concatenate(
        [s.first_edge + before for s, before in zip(surfaces, edges_before, strict=True)]
    )
    columns = [
        Column("float", "time_base", "time to go at the first node", joined("time_base")),
        Column("float", "time_unit", "seconds per count of a node's time", joined("time_unit")),
        Column("uint32_t", "first_node", "of this column", first_rows(joined("node_count").tolist())),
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
