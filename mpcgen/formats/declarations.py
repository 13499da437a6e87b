"""What the user says about the input files: parts to leave out, and what columns and sheets mean."""

import unicodedata
from collections.abc import Iterable, Mapping

from mpcgen.errors import warn
from mpcgen.formats.fields import Fields, checked_list, checked_name, listed
from mpcgen.formats.units import quoted


class Declarations:
    """One job's declarations, which all its files share. Names match in any letter case and spacing."""

    def __init__(
        self,
        ignore: Iterable[str] = (),
        columns: Mapping[str, str] | None = None,
        sheets: Mapping[str, str] | None = None,
    ) -> None:
        self._given: dict[tuple[str, str], str] = {}
        self._unmet: dict[tuple[str, str], str] = {}
        self._add("ignore", {name: name for name in ([ignore] if isinstance(ignore, str) else ignore)})
        self._add("columns", columns or {})
        self._add("sheets", sheets or {})

    def read(self, scenario: Fields) -> None:
        """Add a scenario's `[input]` table. What was declared before, on the command line, holds."""
        if "input" not in scenario:
            return
        table = scenario.table("input", ("ignore", "columns", "sheets"))
        names = checked_list(table.values.get("ignore", ()), table.at("ignore"))
        self._add("ignore", {checked_name(name, table.at("ignore")): name for name in names})
        for kind in ("columns", "sheets"):
            given = table.values.get(kind, {})
            meanings = Fields(given, table.at(kind), given)
            self._add(kind, {name: meanings.text(name) for name in given})

    def ignores(self, *names: str) -> bool:
        """Whether a part that goes by any of these names is to be left out."""
        return self._find("ignore", names) is not None

    def column(self, *names: str) -> str | None:
        return self._find("columns", names)

    def sheet(self, name: str) -> str | None:
        return self._find("sheets", (name,))

    def warn_of_unmet(self) -> None:
        if self._unmet:
            warn(f"declared, but not met in the input: {listed(map(quoted, self._unmet.values()))}")

    def _add(self, kind: str, meanings: Mapping[str, str]) -> None:
        for name, meaning in meanings.items():
            if (key := (kind, _folded(name))) not in self._given:
                self._given[key], self._unmet[key] = meaning, name

    def _find(self, kind: str, names: Iterable[str]) -> str | None:
        for name in names if self._given else ():
            if (key := (kind, _folded(name))) in self._given:
                self._unmet.pop(key, None)
                return self._given[key]
        return None


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())
