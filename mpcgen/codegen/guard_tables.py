"""The tables of each section's speed supervision, joined end to end."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.table import Column, Table, first_rows
from mpcgen.law.law import Law, SectionLaw
from mpcgen.model import Section
from mpcgen.model.course import ability


def guard_columns(law: Law) -> list[Column]:
    """What the index of sections says of the supervision."""
    share = law.scenario.controller_service.brake_force_share
    columns = [
        Column("float", "sure_brake", "at any speed", [_sure_brake(s, share) for s in law.scenario.sections])
    ]
    for name in ("ceiling", "braking", "line"):
        rows = [len(getattr(section.guard, name)) for section in law.sections]
        columns.append(Column("uint32_t", f"first_{name}", f"in the {name} tables", first_rows(rows)))
        columns.append(Column("uint32_t", f"{name}_rows", "how many are this section's", rows))
    return columns


def _sure_brake(section: Section, share: float) -> float:
    able = ability(section)
    allowed = able.speeds <= section.limit_steps[1].max()
    return float((share * able.brake + able.r0 + able.r1 * able.speeds)[allowed].min())


def guard_tables(sections: Sequence[SectionLaw]) -> list[Table]:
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
