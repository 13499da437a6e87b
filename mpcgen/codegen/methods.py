"""What each method adds to a controller."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mpcgen.codegen.exact_tables import exact_tables
from mpcgen.codegen.table import Table
from mpcgen.law.law import SectionLaw

#: An image names its method by its place here.
METHODS = ("sweep", "exact")


def method_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    """The tables beyond speed supervision and switching law. Those of another method are empty."""
    laws = [section.exact for section in sections if section.exact is not None]
    return [replace(table, method="exact") for table in exact_tables(laws)]


def method_figures(section: SectionLaw) -> dict[str, Any]:
    """Further entries for the section in the manifest."""
    if section.exact is None:
        return {}
    return {
        "tree_bytes": sum(len(table.to_bytes()) for table in exact_tables([section.exact])),
        "tree_depth": section.exact.trees.depth,
    }
