"""`mpcgen run`: generate, simulate, verify, report."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpcgen.cli.generate import (
    BudgetOption,
    FolderOption,
    IdealFlag,
    MethodOption,
    NameOption,
    RestrictOption,
    with_options,
)
from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag, Output, command, progress_bar
from mpcgen.cli.places import output_folder
from mpcgen.cli.plots import NoPlotsFlag, plot_and_print
from mpcgen.cli.report import print_verdicts
from mpcgen.model import Scenario
from mpcgen.model.types import KWH

if TYPE_CHECKING:
    from mpcgen.report.records import Comparison
    from mpcgen.sil.simulation import Simulation

HEADERS = (
    *("section", "time\ns", "net\nkWh", "saving on\ndriver %", "saving on\nconst. speed %"),
    *("saving on\nflat-out %", "arrival\ns", "stop\nm", "overspeed\nm/s"),
)
COMPARISON_HEADERS = (
    "section",
    *(f"{name}\nkWh (MJ)" for name in ("predicted", "exact law on plant", "sweep law on plant")),
)


@takes_scenario
def run(
    scenario: Scenario,
    folder: FolderOption = None,
    name: NameOption = None,
    method: MethodOption = None,
    ideal: IdealFlag = False,
    max_kib: BudgetOption = None,
    restrict: RestrictOption = None,
    no_plots: NoPlotsFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Generate a controller, drive it on a simulated train, verify it, and write its report."""
    from mpcgen import pipeline
    from mpcgen.report.report import report_path, write_report
    from mpcgen.sil.compiler import check_compiler
    from mpcgen.sil.results import read_results
    from mpcgen.sil.simulate import check_traceable
    from mpcgen.verify.verification import verify_controller

    with command(as_json) as out:
        scenario = with_options(scenario, name, method, ideal, max_kib, restrict)
        folder = output_folder(scenario, folder)
        check_traceable(scenario)
        check_compiler()
        report_path(folder)
        with progress_bar("Synthesis") as progress:
            manifest = pipeline.generate(scenario, folder, progress)
        _print_controller(out, manifest, folder)
        simulation, results = _drive(out, folder)
        with progress_bar("Verification") as progress:
            verification = verify_controller(folder, progress)
        with progress_bar("Disturbed runs") as progress:
            report = write_report(folder, progress=progress)
        if comparison := report.evidence.comparison.record:
            _print_comparison(out, comparison)
        print_verdicts(out, report)
        out.line()
        plot_and_print(out, simulation, folder, no_plots)
        out.line(f"Report: {report.path}")
        passed = simulation.passed and verification.passed and report.verdict != "failed"
        figures = {key: value for key, value in manifest.items() if key not in ("inputs", "files")}
        driven = {
            "passed": passed,
            "verify": verification.to_json(),
            "sil": results,
            "campaign": read_results(folder, "campaign"),
            "comparison": comparison and comparison.model_dump()["sections"],
        }
        out.finish(figures | {"folder": str(folder)} | driven | report.to_json(), passed)


def _print_controller(out: Output, manifest: dict[str, Any], folder: Path) -> None:
    out.line(manifest["title"])
    tables = f"{manifest['table_bytes'] / 1024:.1f} KiB of tables"
    out.line(f"C source in {folder}: {manifest['method']} law {manifest['law_id']}, {tables}.")
    if budget := manifest.get("budget"):
        cost = f"{budget['extra_energy_percent']:+.2f}% energy against the finest law"
        size = f"{budget['kib']:.1f} of {budget['max_kib']:g} KiB"
        out.line(f"With the code at most {size} (built by {budget['compiler']}), for {cost}.")


def _drive(out: Output, folder: Path) -> tuple["Simulation", dict[str, Any]]:
    from mpcgen.sil.results import save_simulation
    from mpcgen.sil.simulate import simulate

    with progress_bar("Driving") as progress:
        simulation = simulate(folder, progress=progress)
        results = save_simulation(simulation, folder)
    out.line()
    out.table(HEADERS, _rows(results))
    out.line()
    return simulation, results


def _print_comparison(out: Output, comparison: "Comparison") -> None:
    rows = (
        [f"{one.index} {one.name}", *(f"{kwh:.2f} ({kwh * KWH / 1e6:.1f})" for kwh in one.energies_kwh)]
        for one in comparison.sections
    )
    out.table(COMPARISON_HEADERS, rows)
    out.line()


def _rows(results: dict[str, Any]) -> Iterator[list[str]]:
    from mpcgen.report.records import Energies, Journey
    from mpcgen.report.tables import driven_cell, savings
    from mpcgen.report.words import PLAIN_DASHES, figure

    def energy(driven: Energies) -> list[str]:
        return [figure(driven.net_energy_kwh, 2), *(figure(saving.percent, 1) for saving in savings(driven))]

    journey, stored = Journey.model_validate(results), results["sections"]
    rows = [
        [
            f"{section['index']} {section['name']}",
            f"{section['trip_time_s']:g}",
            *energy(driven),
            *(
                driven_cell(driven, name).text
                for name in ("arrival_error_s", "stop_error_m", "overspeed_mps")
            ),
        ]
        for section, driven in zip(stored, journey.sections, strict=True)
    ]
    if len(rows) > 1:
        rows.append(
            ["total", f"{sum(section['trip_time_s'] for section in stored):g}", *energy(journey.total)]
        )
    return ([row[0], *(cell.translate(PLAIN_DASHES) for cell in row[1:])] for row in rows)
