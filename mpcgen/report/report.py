"""Writes the report of an output folder, after simulating what it lacks."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpcgen.errors import InputError, warn
from mpcgen.files import write_atomically
from mpcgen.model import Scenario
from mpcgen.model.types import Progress, no_progress
from mpcgen.report.comparison import save_comparison
from mpcgen.report.evidence import Evidence, read_evidence
from mpcgen.report.page import render_page
from mpcgen.report.verdicts import Overall, Verdict, judge, overall

REPORT_FILE = "report.html"
#: Near the start of every report, which tells it from a stranger's file of the same name.
SIGNATURE = b'<meta name="generator" content="mpcgen'
#: A short campaign simulates about this many seconds of running, within the bounds on its runs.
CAMPAIGN_SECONDS, FEWEST_RUNS, MOST_RUNS = 50_000, 10, 200


@dataclass(frozen=True)
class Report:
    path: Path
    evidence: Evidence
    verdicts: list[Verdict]

    @property
    def verdict(self) -> Overall:
        return overall(self.verdicts)

    def to_json(self) -> dict[str, Any]:
        return {
            "report": str(self.path),
            "law_id": self.evidence.manifest.law_id,
            "verdict": self.verdict,
            "evidence": {verdict.key: verdict.to_json() for verdict in self.verdicts},
        }


def write_report(folder: str | Path, *, simulate: bool = True, progress: Progress = no_progress) -> Report:
    """Write `report.html` into a controller's folder.

    With `simulate`, what the folder lacks of these is driven first: the journey, a short campaign and, beside
    an exact law, the sweep's law.
    """
    evidence = read_evidence(folder)
    path = report_path(folder)
    if simulate and not evidence.altered:
        try:
            _simulate_missing(folder, evidence, progress)
            if evidence.scenario.method == "exact" and not evidence.comparison.record:
                save_comparison(folder)
        except InputError as error:
            warn(f"the report lacks a simulation: {error}")
        evidence = read_evidence(folder)
    verdicts = judge(evidence)
    write_atomically(path, render_page(evidence, verdicts).encode())
    return Report(path, evidence, verdicts)


def report_path(folder: str | Path) -> Path:
    """Refuses a place that somebody else's file has taken."""
    path = Path(folder, REPORT_FILE)
    if path.exists() and not (path.is_file() and SIGNATURE in path.read_bytes()[:1000]):
        raise InputError(f"{path}: mpcgen did not write this; move it, or choose another folder")
    return path


def short_campaign_runs(scenario: Scenario) -> int:
    """Zero for an ideal controller, which has no margins for disturbances."""
    journey = sum(section.trip_time for section in scenario.sections)
    return (
        0 if scenario.ideal else min(max(10 * round(CAMPAIGN_SECONDS / journey / 10), FEWEST_RUNS), MOST_RUNS)
    )


def _simulate_missing(folder: str | Path, evidence: Evidence, progress: Progress) -> None:
    from mpcgen.report.plot_files import remove_plots
    from mpcgen.sil.campaign import drive_campaign
    from mpcgen.sil.results import read_results, save_campaign, save_simulation
    from mpcgen.sil.rig import Job, Rig
    from mpcgen.sil.simulate import drive_journey

    is_driven = evidence.campaign.record and read_results(folder, "campaign")
    runs = 0 if is_driven else short_campaign_runs(evidence.scenario)
    if evidence.journey.record and not runs:
        return
    rig = Rig(Job.read(folder))
    if not evidence.journey.record:
        simulation = drive_journey(rig, progress=lambda share: progress(share / 2))
        remove_plots(simulation, folder)
        save_simulation(simulation, folder)
    if runs:
        save_campaign(drive_campaign(rig, runs, progress=lambda share: progress((1 + share) / 2)), folder)
