"""What each method adds to a controller."""

from collections.abc import Sequence
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np

from mpcgen.codegen.exact_tables import exact_tables
from mpcgen.codegen.table import Table
from mpcgen.law.law import SectionLaw

#: An image names its method by its place here.
METHODS = ("sweep", "exact")


def method_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    """The tables beyond speed supervision and switching law. Those of another method are empty."""
    laws = [section.exact for section in sections if section.exact is not None]
    tables = [replace(table, method="exact") for table in exact_tables(laws)] if laws else _no_exact_tables()
    return tables


def _no_exact_tables() -> list[Table]:
    try:
        tables = exact_tables([])
    except ValueError:
        shapes = {"boxes": 4, "firsts": 5, "nodes": 3, "lines": 2, "conics": 6, "laws": 3}
        trees = SimpleNamespace(depth=0, **{name: np.zeros((1, width)) for name, width in shapes.items()})
        tables = exact_tables([SimpleNamespace(trees=trees, time_steps=1, step=1.0)])  # type: ignore[list-item]
    return [
        replace(table, method="exact", columns=[replace(column, values=[]) for column in table.columns])
        for table in tables
    ]


def method_figures(section: SectionLaw) -> dict[str, Any]:
    """Further entries for the section in the manifest."""
    if section.exact is None:
        return {}
    return {
        "tree_bytes": sum(len(table.to_bytes()) for table in exact_tables([section.exact])),
        "tree_depth": section.exact.trees.depth,
    }
