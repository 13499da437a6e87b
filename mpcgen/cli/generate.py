"""`mpcgen generate`."""

from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag, Output, command, progress_bar
from mpcgen.cli.places import output_folder
from mpcgen.cli.restrict import restriction
from mpcgen.model import Scenario
from mpcgen.model.restriction import restricted
from mpcgen.model.types import KMH


class MethodChoice(StrEnum):
    sweep = "sweep"
    exact = "exact"


FolderOption = Annotated[
    Path | None,
    typer.Option("-o", "--output", metavar="DIR", help="Output folder.", show_default="generated/INPUT"),
]
NameOption = Annotated[str | None, typer.Option(help="Prefix of every C name.", show_default="ato")]
MethodOption = Annotated[MethodChoice | None, typer.Option(help="Synthesis method.", show_default="sweep")]
IdealFlag = Annotated[
    bool, typer.Option("--ideal", help="Build for an exact model, with no lag, margin or jerk limit.")
]
BudgetOption = Annotated[
    float | None,
    typer.Option("--max-kib", metavar="N", help="Find the best law whose code and tables fit in N KiB."),
]
RestrictOption = Annotated[
    list[str] | None,
    typer.Option(
        "--restrict",
        metavar="FROM:TO:SPEED",
        help="Plan for a temporary speed restriction, by chainage, such as 1200:1500:40km/h. Repeatable.",
    ),
]


def with_options(
    scenario: Scenario,
    name: str | None,
    method: MethodChoice | None,
    ideal: bool,
    max_kib: float | None,
    restrict: list[str] | None = None,
) -> Scenario:
    for text in restrict or ():
        scenario = restricted(scenario, *restriction(text)[:3])
    return replace(
        scenario,
        name=scenario.name if name is None else name,
        method=scenario.method if method is None else "exact" if method is MethodChoice.exact else "sweep",
        ideal=scenario.ideal or ideal,
        sweep=scenario.sweep if max_kib is None else replace(scenario.sweep, max_kib=max_kib),
    )


def _print_controller(out: Output, manifest: dict[str, Any], folder: Path) -> None:
    out.line(f"{manifest['title']}: {manifest['method']} law {manifest['law_id']} in {folder}")
    out.table(
        [
            "section",
            "length\nm",
            "time\ns",
            "fastest\ns",
            "predicted\nkWh",
            "time\nsteps",
            "regions",
            "tables\nKiB",
        ],
        [_row(index, section) for index, section in enumerate(manifest["sections"])],
    )
    for start, end, speed in manifest["inputs"]["restrictions"]:
        out.line(f"It plans for {speed / KMH:.4g} km/h from {start:.0f} m to {end:.0f} m.")
    out.line(f"All tables take {manifest['table_bytes'] / 1024:.1f} KiB.")
    if budget := manifest.get("budget"):
        out.line(
            f"With the code that is at most {budget['kib']:.1f} of {budget['max_kib']:g} KiB "
            f"({budget['compiler']}). In simulation it uses {budget['extra_energy_kwh']:+.3f} kWh "
            f"({budget['extra_energy_percent']:+.2f}%) against the finest law, "
            f"which takes {budget['finest_kib']:.1f} KiB."
        )


def _row(index: int, section: dict[str, Any]) -> list[str]:
    return [
        f"{index} {section['name']}",
        f"{section['length_m']:.0f}",
        f"{section['trip_time_s']:g}",
        f"{section['fastest_time_s']:.1f}",
        f"{section['predicted_energy_kwh']:.2f}",
        str(section["time_steps"]),
        str(section["regions"]),
        f"{section['table_bytes'] / 1024:.1f}",
    ]


@takes_scenario
def generate(
    scenario: Scenario,
    folder: FolderOption = None,
    name: NameOption = None,
    method: MethodOption = None,
    ideal: IdealFlag = False,
    max_kib: BudgetOption = None,
    restrict: RestrictOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Generate a controller as C source, and as an image for the runtime."""
    from mpcgen import pipeline

    with command(as_json) as out:
        scenario = with_options(scenario, name, method, ideal, max_kib, restrict)
        folder = output_folder(scenario, folder)
        with progress_bar("Synthesis") as progress:
            manifest = pipeline.generate(scenario, folder, progress)
        _print_controller(out, manifest, folder)
        out.finish(manifest)
