"""Parts of a scenario that are kept in other files."""

from collections.abc import Collection

from mpcgen.formats.fields import Fields
from mpcgen.formats.text import Source


def table_or_file(
    parent: Fields, key: str, known: Collection[str], source: Source
) -> tuple[Fields, Source | None]:
    """The table `key` and the file that it names. `key = "x.json"` is short for a table with only `file`."""
    value = parent[key]
    table = Fields(
        {"file": value} if isinstance(value, str) else value, parent.at(key), ("file", *known), joint="."
    )
    return table, source.beside(table.text("file")) if "file" in table else None
