"""`mpcgen report`."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mpcgen.cli.output import JsonFlag, Output, command, progress_bar
from mpcgen.cli.places import check_results_folder

if TYPE_CHECKING:
    from mpcgen.report.report import Report

MOST_FINDINGS = 10


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `mpcgen generate` wrote.")],
    no_simulation: Annotated[
        bool, typer.Option("--no-simulation", help="Use only the stored results, and drive nothing.")
    ] = False,
    clear: Annotated[
        bool, typer.Option("--clear-campaigns", help="First delete all stored campaigns, failed ones too.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write DIR/report.html: verdicts, charts and budgets in one file that works offline."""
    from mpcgen.report.report import report_path, write_report
    from mpcgen.sil.history import clear_campaigns

    with command(as_json) as out:
        check_results_folder(folder)
        if clear:
            report_path(folder)
            clear_campaigns(folder)
            out.line("The stored campaigns are deleted.")
        with progress_bar("Driving") as progress:
            written = write_report(folder, simulate=not no_simulation, progress=progress)
        print_verdicts(out, written)
        out.line(f"Report: {written.path}")
        out.finish(written.to_json(), written.verdict != "failed")


def print_verdicts(out: Output, written: "Report") -> None:
    folder = shlex.quote(str(written.path.parent))
    for verdict in written.verdicts:
        summary = verdict.summary.replace("report DIR", f"report {folder}")
        if not verdict.counts:
            command = verdict.command.replace("DIR", folder)
            summary = f"Run: {command}" if verdict.state == "missing" else f"{summary} Run: {command}"
        state = "FAILED" if verdict.state == "failed" else "EXCUSED" if verdict.excused else verdict.state
        out.line(f"{state:<8}{verdict.title + ':':<20}{summary}")
        lines = [*verdict.findings, *(f"EXCUSED: {line}" for line in verdict.excused)]
        for finding in lines[:MOST_FINDINGS]:
            out.line(f"{'':<10}{finding}")
        if more := len(lines[MOST_FINDINGS:]):
            out.line(f"{'':<10}and {more} more, which the report lists")
