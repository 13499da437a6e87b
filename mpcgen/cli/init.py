"""`mpcgen init`"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from mpcgen.cli.output import JsonFlag, command


def init(
    file: Annotated[Path, typer.Argument(help="The scenario to write. It must not exist yet.")] = Path(
        "scenario.toml"
    ),
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Copy this bundled example instead.", show_default=False),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write a commented scenario to start from."""
    from mpcgen.formats.starter import write_starter

    with command(as_json) as output:
        write_starter(file, example)
        output.line(f"Wrote {file}. Edit it, then: mpcgen run {shlex.quote(str(file))}")
        output.finish({"path": str(file)})
