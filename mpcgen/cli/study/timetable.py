"""`mpcgen study timetable`."""

from pathlib import Path
from typing import Annotated

import typer

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag, command
from mpcgen.cli.study.overrides import overridden, setting_option
from mpcgen.cli.study.present import STUDY_FOLDER, PlotOption, default_file, run_study
from mpcgen.errors import InputError
from mpcgen.model import Scenario

TotalOption = Annotated[
    str | None,
    typer.Option(
        metavar="S",
        help="Running time of the line in s or mm:ss, without dwells.",
        show_default="the timetable's",
        rich_help_panel="Study",
    ),
]
WriteOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Where the scenario with the new times goes.",
        show_default=f"{STUDY_FOLDER.as_posix()}/INPUT-timetable.toml",
    ),
]


@takes_scenario
def timetable(
    scenario: Scenario,
    total_time: TotalOption = None,
    step: Annotated[str | None, setting_option('Round the new times to this, as in "5 s".', "TIME")] = None,
    write: WriteOption = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Energy against running time, and the split of the line's time that uses least."""
    from mpcgen.files import write_atomically
    from mpcgen.formats.scenario_writer import scenario_to_toml
    from mpcgen.report.studies.timetable import draw
    from mpcgen.studies.timetable import TimetableStudy, study_timetable

    scenario = overridden(scenario, "timetable", step=step)
    target = write or default_file(scenario, "timetable", ".toml")
    with command(as_json):
        total = None if total_time is None else _seconds(total_time)
        _check_target(target, scenario)

    def write_scenario(result: TimetableStudy) -> dict[str, Path]:
        write_atomically(target, scenario_to_toml(result.scenario).encode())
        return {"scenario": target}

    run_study(
        "timetable",
        scenario,
        lambda progress: study_timetable(scenario, progress, total_time=total),
        draw,
        plot,
        as_json,
        write_scenario,
    )


def _seconds(text: str) -> float:
    from mpcgen.formats.units import quantity, split

    plain = ":" not in text and not split(text, "--total-time")[1]
    return quantity(f"{text} s" if plain else text, "s", "--total-time")


def _check_target(target: Path, scenario: Scenario) -> None:
    from mpcgen.formats.load import example_files

    if target.suffix.lower() != ".toml":
        raise InputError(f"{target}: the name of a scenario must end in .toml")
    inputs = (Path(scenario.source), *example_files().values())
    if target.exists() and any(path.exists() and target.samefile(path) for path in inputs):
        raise InputError(f"{target}: this would overwrite the input; give --write another file")
