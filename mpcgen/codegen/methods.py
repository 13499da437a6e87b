"""What each method adds to a controller."""

from collections.abc import Sequence
from typing import Any

from mpcgen.codegen.table import Table
from mpcgen.law.law import SectionLaw

#: The files of `csrc/onboard` that only this method's controllers get.
METHOD_SOURCES = {"sweep": ("ato_sweep.c",), "exact": ("ato_exact.c",)}


def method_tables(sections: Sequence[SectionLaw]) -> list[Table]:
    """The tables of these sections beyond guard and switching law."""
    return []


def method_figures(section: SectionLaw) -> dict[str, Any]:
    """Further entries for the section in the manifest."""
    return {}
