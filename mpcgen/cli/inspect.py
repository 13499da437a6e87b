"""`mpcgen inspect`: what was understood of the input, and where each part came from."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mpcgen.cli.inputs import Inputs, takes_inputs
from mpcgen.cli.output import JsonFlag, Output, command
from mpcgen.errors import InputError

if TYPE_CHECKING:
    from mpcgen.report.inspection import Inspection

PLOT_FOLDER = Path("generated", "inspect")
_TRACK_FILE = re.compile(r"(?i)\.(csv|tsv|txt|xls[xm](#.*)?|json|ya?ml|xml)$")


@takes_inputs
def inspect(
    inputs: Inputs,
    plot: Annotated[
        Path | None,
        typer.Option(
            "--plot",
            "-o",
            metavar="FILE",
            help="Where the plot goes: a .png, .svg or .pdf file.",
            show_default=f"{PLOT_FOLDER.as_posix()}/INPUT.png",
        ),
    ] = None,
    no_plots: Annotated[bool, typer.Option("--no-plots", help="Leave out the plot.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show what was understood of a scenario, or of just a track, a train or an effort curve."""
    with command(as_json) as out:
        if inputs.source and _TRACK_FILE.search(inputs.source) and not inputs.track:
            inputs = replace(inputs, source=None, track=Path(inputs.source))
        inspection = _inspected(inputs)
        _print(out, inspection)
        written = None if no_plots else _plotted(inspection, plot or _default_plot(inputs))
        if written:
            out.line(f"Plot: {written}")
        out.finish(inspection.to_dict() | {"plot": str(written) if written else None})


def _inspected(inputs: Inputs) -> "Inspection":
    from mpcgen.formats import files
    from mpcgen.formats.declarations import Declarations
    from mpcgen.formats.load import with_effort
    from mpcgen.formats.origins import recorded_origins
    from mpcgen.formats.route import plan
    from mpcgen.formats.text import Source
    from mpcgen.report.inspection import Inspection, efforts_of

    given = inputs.track or inputs.train or inputs.effort
    with recorded_origins() as origins:
        if inputs.source or (inputs.track and inputs.train) or not given:
            whole = inputs.load()
            return Inspection(
                whole.title, whole.track, whole.runs, whole.train, efforts_of(whole.train), origins
            )
        file = Source(given, inputs.encoding, Declarations(**inputs.declarations()))
        journey, effort = (file.other(path) if path else None for path in (inputs.journey, inputs.effort))
        found = Inspection(file.stem, None, (), None, {}, origins)
        if inputs.track:
            track = files.read_track(file, journey=journey)
            runs = files.read_timetable(journey, track, None, file) if journey else ()
            track, runs = plan(track, runs, **inputs.route())
            found = replace(found, track=track, runs=runs)
        elif journey:
            raise InputError("--journey needs --track too")
        if inputs.train:
            train = with_effort(files.read_train(file), effort) if effort else files.read_train(file)
            found = replace(found, train=train, efforts=efforts_of(train))
        elif effort:
            found = replace(found, efforts=files.read_efforts(effort))
        file.declared.warn_of_unmet()
        return found


def _print(out: Output, inspection: "Inspection") -> None:
    for title, headers, rows in inspection.tables():
        out.line(title)
        out.table(headers, rows)
        out.line()
    width = max((len(origin.what) for origin in inspection.origins), default=0)
    out.line("Read from" if inspection.origins else "All of it is in the scenario file.")
    for what, file, sheet, column in inspection.origins:
        out.line(
            f"{what:{width}}  {file}"
            + (f", sheet {sheet}" if sheet else "")
            + (f": {column}" if column else "")
        )


def _default_plot(inputs: Inputs) -> Path:
    name = Path(inputs.source or inputs.track or inputs.train or inputs.effort or "").stem
    stem = re.sub(r"\W+", "-", name)[:50].strip("-")
    return PLOT_FOLDER / f"{stem or 'input'}.png"


def _plotted(inspection: "Inspection", path: Path) -> Path:
    from mpcgen.report.inspection import draw
    from mpcgen.report.style import save_figure

    save_figure(draw(inspection), path)
    return path
