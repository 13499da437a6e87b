"""The search trees of each section's exact law, joined end to end."""

from collections.abc import Sequence

import numpy as np

from mpcgen.codegen.table import Column, Table
from mpcgen.law.exact import ExactLaw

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


def exact_tables(laws: Sequence[ExactLaw]) -> list[Table]:
    trees = [law.trees for law in laws]
    counts = np.array([[len(rows) for rows in (t.nodes, t.lines, t.conics, t.laws)] for t in trees])
    before = np.cumsum(counts, axis=0) - counts
    firsts = [tree.firsts + np.append(offsets, 0) for tree, offsets in zip(trees, before, strict=True)]
    steps = [law.time_steps for law in laws]
    horizons = [
        Column("float", "step", "seconds for which a force is held", [law.step for law in laws]),
        Column("uint32_t", "time_steps", "the most steps to go", steps),
        Column("uint32_t", "first_tree", "that for one step to go", np.cumsum(steps) - steps),
        Column("uint32_t", "depth", "the most tests in one search", [tree.depth for tree in trees]),
    ]
    boxes = _columns("float", BOX, [tree.boxes for tree in trees])
    indices = _columns("uint32_t", FIRSTS | {"root": "as a child of a fork"}, firsts)
    return [
        Table("horizons", "The exact law: one row for each section.", horizons),
        Table("trees", "One search tree for each time step.", boxes + indices),
        Table("forks", "The inner nodes of the trees.", _columns("uint16_t", FORK, [t.nodes for t in trees])),
        Table(
            "borders",
            "Straight borders between regions.",
            _columns("float", BORDER, [t.lines for t in trees]),
        ),
        Table(
            "conics",
            "Differences of two regions' costs.",
            _columns("float", CONIC, [t.conics for t in trees]),
        ),
        Table("forces", "The distinct affine laws.", _columns("float", FORCE, [t.laws for t in trees])),
    ]


def _columns(ctype: str, meanings: Meanings, parts: Sequence[np.ndarray]) -> list[Column]:
    rows = np.vstack(parts)
    if len(rows) == 0:
        rows = np.zeros((1, len(meanings)))  # C has no empty arrays
    return [Column(ctype, *entry, values) for entry, values in zip(meanings.items(), rows.T, strict=True)]
