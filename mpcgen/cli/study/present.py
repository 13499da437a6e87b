"""What all studies do on the command line: compute, print, write the plot and give the JSON."""

import re
import shutil
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from mpcgen.cli.output import Output, command, progress_bar
from mpcgen.model import Scenario
from mpcgen.model.types import Progress
from mpcgen.studies.result import StudyResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure

R = TypeVar("R", bound=StudyResult)

STUDY_FOLDER = Path("generated", "studies")

PlotOption = Annotated[
    Path | None,
    typer.Option(
        "--plot",
        "-o",
        metavar="FILE",
        help="Where the plot goes: a .png, .svg or .pdf file.",
        show_default=f"{STUDY_FOLDER.as_posix()}/INPUT-KIND.png",
    ),
]


def default_file(scenario: Scenario, kind: str, suffix: str) -> Path:
    """A file named after the input and the study, so that studies do not overwrite each other."""
    stem = re.sub(r"\W+", "-", Path(scenario.source).stem or scenario.title)[:50].strip("-")
    return STUDY_FOLDER / f"{stem or 'scenario'}-{kind}{suffix}"


def run_study(
    kind: str,
    scenario: Scenario,
    compute: Callable[[Progress], R],
    draw: Callable[[R], "Figure"],
    plot: Path | None,
    as_json: bool,
    write_more: Callable[[R], Mapping[str, Path]] | None = None,
) -> None:
    """The whole body of a study's command. `write_more` writes further files and gives each its JSON key."""
    from mpcgen.report.style import plot_format, save_figure

    with command(as_json) as out:
        plot = plot or default_file(scenario, kind, ".png")
        plot_format(plot)  # refuse a bad name before the work, not after it
        with progress_bar(kind) as progress:
            result = compute(progress)
        _print(out, result)
        save_figure(draw(result), plot)
        files = {"plot": plot, **(write_more(result) if write_more else {})}
        for name, path in files.items():
            out.line(f"{name.capitalize()}: {path}")
        head = {"study": kind, "title": scenario.title}
        tail = {"notes": list(result.notes()), **{name: str(path) for name, path in files.items()}}
        out.finish(head | result.to_dict() | tail)


def _print(out: Output, result: StudyResult) -> None:
    for table in result.tables():
        out.line(table.title)
        out.table(table.headers, table.rows)
        out.line()
    for note in result.notes():
        out.line(textwrap.fill(note, min(shutil.get_terminal_size((110, 0)).columns, 110)))
