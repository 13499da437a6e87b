"""The tables of each section's guard and switching law, joined end to end with an index of sections."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.guard_tables import guard_columns, guard_tables
from mpcgen.codegen.table import LARGEST_FLOAT, Column, Table, first_rows
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.surface import SPEED_UNIT, Surface
from mpcgen.law.switching import SwitchingLaw

MESHES = ("power", "brake", "friction")
#: Ranges that `ato_open` accepts, for what is divided by and for what must not be negative.
POSITIVE, NOT_NEGATIVE = (1e-12, LARGEST_FLOAT), (0.0, LARGEST_FLOAT)


def law_tables(law: Law) -> list[Table]:
    return [_section_table(law), *section_tables(law.sections)]


def section_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    surfaces = [surface for s in sections for surface in _meshes(s.switching) if surface]
    return guard_tables(sections) + _surface_tables(surfaces)


def _meshes(law: SwitchingLaw) -> tuple[Surface | None, ...]:
    """In the order of `MESHES`."""
    return law.power, law.brake, law.friction


def _section_table(law: Law) -> Table:
    laws = [section.switching for section in law.sections]

    def positive(name: str, meaning: str, within: tuple[float, float] = POSITIVE) -> Column:
        return Column("float", name, meaning, [getattr(own, name) for own in laws], within=within)

    columns = [
        positive("length", "from stop to stop"),
        positive("top_speed", "of the law's domain"),
        positive("step", "seconds per step of the switching law"),
        Column("uint32_t", "time_steps", "the most steps to go", [s.time_steps for s in laws]),
        positive("gain", "N per m/s beyond a switching speed"),
        positive("max_traction", "N", NOT_NEGATIVE),
        positive("max_brake", "N", NOT_NEGATIVE),
        positive("gap", "least distance between the switching speeds", NOT_NEGATIVE),
        *guard_columns(law),
    ]
    meshes = [mesh for own in laws for mesh in _meshes(own)]
    counts = [len(mesh.position) if mesh else 0 for mesh in meshes]
    bases = [mesh.speed_base if mesh else 0.0 for mesh in meshes]
    for index, name in enumerate(MESHES):
        own, count = slice(index, None, len(MESHES)), f"{name}_columns"
        firsts = first_rows(counts)[own]
        columns += [
            Column(
                "uint32_t",
                f"first_{name}",
                f"column of the {name} speed",
                firsts,
                into="column_begins",
                count=count,
            ),
            Column("uint32_t", count, "how many it has", counts[own]),
            Column("float", f"{name}_base", "its speed at a count of 0", bases[own]),
        ]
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
        Column(
            "float", "time_unit", "seconds per count of a node's time", joined("time_unit"), within=POSITIVE
        ),
        Column("uint32_t", "first_node", "of this column", first_rows(joined("node_count").tolist())),
        Column("uint32_t", "first_edge", "of the strip up to the next column", first_edge),
    ]
    nodes = [
        Column("uint16_t", "time", "counts from the column's first node", joined("time_count")),
        Column("uint16_t", "speed", f"counts of 1/{1 / SPEED_UNIT:.0f} m/s", joined("speed_count")),
    ]
    return [
        Table.plain(
            "column_begins",
            "Where each column of a switching speed stands.",
            "float",
            joined("position"),
            rising=True,
        ),
        Table("columns", "The columns of the switching speeds.", columns, rows_of="column_begins"),
        Table("nodes", "The nodes of each column, with time to go rising.", nodes),
        Table.plain(
            "edges", "The edges of each strip, as their node in its left column.", "uint8_t", joined("left")
        ),
    ]
