"""Effort curves as a table of forces over speed."""

from collections.abc import Sequence
from dataclasses import replace

from mpcgen.errors import InputError
from mpcgen.formats.sheets.grid import Grid
from mpcgen.formats.sheets.header import Layout
from mpcgen.formats.sheets.table import Table
from mpcgen.formats.text import Source
from mpcgen.formats.train_parts import tabulated_effort
from mpcgen.model import Effort, bounds

_CURVES = ("traction", "regen", "force")
LAYOUT = Layout(
    "table of effort",
    {
        "speed": ("speed", "velocity", "v", "[km/h]"),
        "traction": (
            "traction",
            "tractive effort",
            "tractive force",
            "traction force",
            "traction effort",
            "TE",
        ),
        "regen": (
            *(
                "regen",
                "regenerative brake",
                "regenerative braking",
                "regenerative braking force",
                "regen force",
            ),
            *(
                "electric brake",
                "dynamic brake",
                "braking",
                "brake",
                "braking force",
                "braking effort",
                "brake force",
            ),
        ),
        "force": ("force", "effort", "F", "[kn]"),
    },
    needs=(("speed",), _CURVES),
)


def read_efforts(data: Sequence[Grid], source: Source, unused: list[str]) -> dict[str, Effort]:
    table = Table(data, source, LAYOUT, unused)
    if "force" in table and "traction" in table:
        raise InputError(f'{table.place}: beside "traction", call the other column "regen" or remove it')
    filled = [key for key in _CURVES if any(key in row for row in table.rows)]
    if not filled:
        raise InputError(f"{table.place}: the table holds no forces")
    unused += [
        f'the empty column "{table.columns[key].header}"'
        for key in _CURVES
        if key in table and key not in filled
    ]
    return {key: _curve(table, key) for key in filled}


def _curve(table: Table, key: str) -> Effort:
    # Braking forces are often drawn below the axis.
    allowed = replace(bounds.FORCE, least=-bounds.FORCE.most) if key == "regen" else bounds.FORCE
    rows = [
        (r.place, r.measure("speed", bounds.SPEED), r.measure(key, allowed)) for r in table.rows if key in r
    ]
    place = f"{table.place}: {table.columns[key].header}"
    if any(force < 0 for _, _, force in rows) and any(force > 0 for _, _, force in rows):
        raise InputError(f"{place}: the forces must be all positive or all negative")
    if rows[-1][1] < rows[0][1]:
        rows.reverse()
    return tabulated_effort([(at, speed, abs(force)) for at, speed, force in rows], place)
