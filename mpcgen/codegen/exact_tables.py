"""The search trees of each section's exact law, joined end to end."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.table import Column, Table, first_rows
from mpcgen.law.exact import ExactLaw
from mpcgen.law.exact_tree import MAX_DEPTH, MAX_STEPS

Meanings = dict[str, str]

BOX = {
    "position": "where the step's box begins; x = (position - this) * per_position",
    "speed": "likewise for y",
    "per_position": "one over the box's length",
    "per_speed": "one over its range of speeds",
}
FIRSTS = {
    f"first_{name}": f"the tree's {name}s count from here" for name in ("fork", "border", "conic", "force")
}
FORK = {
    "test": "a border, or from 0x8000 on a conic",
    "below": "child where the test is at most 0: a fork, from 0x8000 on a force, or 0xFFFF for none",
    "above": "the other child",
}
BORDER = {"p": "the test is p x + (1 - |p|) y + q", "q": "its constant"}
CONIC = {
    "xx": "coefficient of x^2",
    "xy": "of x y",
    "yy": "of y^2",
    "x": "of x",
    "y": "of y",
    "one": "constant",
}
FORCE = {"x": "N per unit of x", "y": "N per unit of y", "one": "N"}
#: The coefficients of a test are scaled to sum to 1 in size, but for a constant that then decides alone.
TEST_RANGE, STEP_RANGE = (-1e7, 1e7), (0.01, 1e6)


def exact_tables(laws: Sequence[ExactLaw]) -> list[Table]:
    """With no laws, the tables have no rows."""
    trees, steps = [law.trees for law in laws], [law.time_steps for law in laws]
    counts = np.reshape(
        [[len(rows) for rows in (t.nodes, t.lines, t.conics, t.laws)] for t in trees], (-1, 4)
    )
    before = np.cumsum(counts, axis=0) - counts
    firsts = [tree.firsts + np.append(offsets, 0) for tree, offsets in zip(trees, before, strict=True)]
    depths, even_stops = [tree.depth for tree in trees], [int(law.even_stop) for law in laws]
    horizons = [
        Column("float", "step", "seconds of one time step", [law.step for law in laws], within=STEP_RANGE),
        Column("uint32_t", "time_steps", "the most steps to go", steps, within=(1, MAX_STEPS)),
        Column(
            "uint32_t",
            "first_tree",
            "for one step to go",
            first_rows(steps),
            into="trees",
            count="time_steps",
        ),
        Column("uint32_t", "depth", "the most tests in one search", depths, within=(0, MAX_DEPTH)),
        Column(
            "uint32_t", "even_stop", "1 if the last step brakes evenly to the stop", even_stops, within=(0, 1)
        ),
    ]
    boxes = _columns("float", BOX, [tree.boxes for tree in trees])
    indices = _columns("uint32_t", FIRSTS | {"root": "as a child of a fork"}, firsts)
    forks = _columns("uint16_t", FORK, [tree.nodes for tree in trees])
    borders = _columns("float", BORDER, [tree.lines for tree in trees], TEST_RANGE)
    conics = _columns("float", CONIC, [tree.conics for tree in trees], TEST_RANGE)
    forces = _columns("float", FORCE, [tree.laws for tree in trees])
    return [
        Table("horizons", "The exact law: one row for each section.", horizons, rows_of="sections"),
        Table("trees", "One search tree for each time step.", boxes + indices),
        Table("forks", "The inner nodes of the trees.", forks, least_rows=0),
        Table("borders", "Straight borders between regions.", borders, least_rows=0),
        Table("conics", "Differences of two regions' costs.", conics, least_rows=0),
        Table("forces", "The distinct affine laws.", forces),
    ]


def _columns(
    ctype: str, meanings: Meanings, parts: Sequence[np.ndarray], within: tuple[float, float] | None = None
) -> list[Column]:
    rows = np.vstack([np.zeros((0, len(meanings)), int), *parts])
    return [
        Column(ctype, *entry, own, within=within) for entry, own in zip(meanings.items(), rows.T, strict=True)
    ]
