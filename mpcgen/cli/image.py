"""`mpcgen image`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mpcgen.cli.output import JsonFlag, Output, command
from mpcgen.errors import InputError

if TYPE_CHECKING:
    from mpcgen.codegen.table import Table


def image(
    file: Annotated[Path, typer.Argument(help="An image, or the folder that `mpcgen generate` wrote it to.")],
    table: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Print this table's columns and rows.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Print an image's tables."""
    from mpcgen.pipeline import read_image

    with command(as_json) as out:
        found = read_image(file)
        tables = {own.name: own for own in found.tables}
        if unknown := [name for name in table or () if name not in tables]:
            raise InputError(f"{file}: it has no table {unknown[0]}; its tables are {', '.join(tables)}")
        places = dict(zip(tables, found.offsets, strict=True))
        out.line(f"{file}: {found.method} law {found.law_id}, {found.size} bytes, checksum right")
        if not table:
            rows = ([t.name, str(places[t.name]), str(t.rows), str(t.row_bytes)] for t in found.tables)
            out.table(["table", "offset", "rows", "bytes\nper row"], rows)
        for name in table or ():
            _print_table(out, tables[name])
        listed = {name: {"offset": places[name]} | _as_json(tables[name]) for name in table or tables}
        out.finish({"law_id": found.law_id, "method": found.method, "bytes": found.size, "tables": listed})


def _print_table(out: Output, table: "Table") -> None:
    out.line(f"\n{table.name}: {table.meaning}")
    names = [column.name or table.name for column in table.columns]
    for name, column, values in zip(names, table.columns, table.arrays, strict=True):
        value = "" if table.is_array else f" = {values[0]!s}"
        out.line(f"  {column.ctype} {name}{value}: {column.meaning} ({column.rule})")
    if table.is_array:
        rows = enumerate(zip(*table.arrays, strict=True))
        out.table(["row", *names], ([str(index), *map(str, row)] for index, row in rows))


def _as_json(table: "Table") -> dict[str, Any]:
    columns = [
        {"name": c.name, "type": c.ctype, "meaning": c.meaning, "rule": c.rule, "values": values.tolist()}
        for c, values in zip(table.columns, table.arrays, strict=True)
    ]
    return {"meaning": table.meaning, "rows": table.rows, "columns": columns}
