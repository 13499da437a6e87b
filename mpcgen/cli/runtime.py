"""`mpcgen runtime`."""

from pathlib import Path
from typing import Annotated

import typer

from mpcgen.cli.output import JsonFlag, command


def runtime(
    folder: Annotated[Path, typer.Option("-o", "--output", metavar="DIR", help="Output folder.")] = Path(
        "generated/runtime"
    ),
    name: Annotated[str, typer.Option(help="Prefix of every C name.")] = "ato",
    as_json: JsonFlag = False,
) -> None:
    """Write the C that runs any image, with no tables."""
    from mpcgen.pipeline import write_runtime

    with command(as_json) as out:
        manifest = write_runtime(folder, name)
        out.line(
            f"The runtime for images of version {manifest['image_version']} and layout {manifest['layout']} "
            f"is in {folder}: compile its .c files, and include {name}.h."
        )
        out.finish(manifest)
