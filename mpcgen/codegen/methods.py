"""What each method adds to a controller."""

from collections.abc import Sequence
from typing import Any

from mpcgen.codegen.exact_tables import exact_tables
from mpcgen.codegen.table import Table
from mpcgen.law.law import SectionLaw

#: The files of `csrc/onboard` that only this method's controllers get.
METHOD_SOURCES = {"sweep": ("ato_sweep.c",), "exact": ("ato_exact.c",)}


def method_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    """The tables of these sections beyond guard and switching law."""
    laws = [section.exact for section in sections if section.exact is not None]
    return exact_tables(laws) if laws else []


def method_figures(section: SectionLaw) -> dict[str, Any]:
    """Further entries for the section in the manifest."""
    if section.exact is None:
        return {}
    return {
        "tree_bytes": sum(len(table.to_bytes()) for table in exact_tables([section.exact])),
        "tree_depth": section.exact.trees.depth,
    }
