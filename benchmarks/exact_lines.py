"""The exact method beside the sweep: cat-linh, and the TTOBench metro and suburban lines with each train."""

import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import FLIRT, INTERCITY, KISS, METRO, YIZHUANG, files, with_supplement
from mpcgen.codegen.folder import write_controller
from mpcgen.codegen.image import Image
from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario, scenario_from_files
from mpcgen.law.law import Law
from mpcgen.model import Scenario
from mpcgen.sil.campaign import drive_campaign
from mpcgen.sil.controller import Controller, Sources, Status
from mpcgen.sil.draws import FAULTS, Fault
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.rig import Job, Rig
from mpcgen.synthesis.synthesise import synthesise
from mpcgen.verify.verification import verify_controller

TRACKS, TRAINS = (YIZHUANG, "CH_Stadelhofen_Altstetten"), (METRO, FLIRT, KISS, INTERCITY)
SUPPLEMENTS = (0.07, 0.2, 0.4)
#: `verify` takes as long as all the rest, so it runs at this one.
VERIFIED_SUPPLEMENT = 0.2
#: Of each section's campaigns: one in service, and one with every fault.
RUNS = 20
TARGETS = {"line_percent": 1.5, "section_percent": 3, "fallback_percent": 5, "kib": 64, "cpu_s": 10}
#: The last braking is the time before the stop in which the speed keeps falling by at least this, m/s^2.
BRAKING = 0.2


@dataclass(frozen=True)
class Compared:
    """One section. Energies are in J: the exact law's excess at equal running time, and the sweep's own."""

    excess: float
    net: float
    drawn: float
    fallback_share: float
    image_bytes: int
    cpu_seconds: float
    failed_runs: int
    sweep_failed_runs: int
    fails_verify: bool


def measure(data: Path) -> list[dict[str, Any]]:
    """For each line and train, the worst over all supplements and sections."""
    lines = {"cat-linh": load_scenario("cat-linh")} | {
        f"{track}, {train}": scenario_from_files(*files(data, track, train))
        for track in TRACKS
        for train in TRAINS
    }
    return [{"line": name} | measure_line(scenario) for name, scenario in lines.items()]


def measure_line(scenario: Scenario) -> dict[str, Any]:
    timetables, refused = [], 0
    for supplement in SUPPLEMENTS:
        timed = with_supplement(scenario, supplement)
        found = [
            compare(replace(timed, runs=(run,)), supplement == VERIFIED_SUPPLEMENT) for run in timed.runs
        ]
        timetables.append([section for section in found if section])
        refused += found.count(None)
    sections = [section for timetable in timetables for section in timetable]
    figures = {
        "line_percent": max(100 * sum(s.excess for s in own) / sum(s.net for s in own) for own in timetables),
        # Downhill a section's net energy is near zero or below, so there it is no measure.
        "section_percent": max(100 * s.excess / s.drawn for s in sections),
        "fallback_percent": max(100 * s.fallback_share for s in sections),
        "kib": max(s.image_bytes / 1024 for s in sections),
        "cpu_s": max(s.cpu_seconds for s in sections),
    }
    counts = {
        "refused": refused,
        "fail_verify": sum(s.fails_verify for s in sections),
        "failed_runs": sum(s.failed_runs for s in sections),
        "sweep_failed_runs": sum(s.sweep_failed_runs for s in sections),
    }
    sound = not (refused or counts["fail_verify"]) and counts["failed_runs"] <= counts["sweep_failed_runs"]
    return figures | counts | {"holds": sound and all(figures[key] <= TARGETS[key] for key in TARGETS)}


def compare(scenario: Scenario, verify: bool) -> Compared | None:
    """A scenario of one section, or None if the exact method refuses it."""
    sweep, began = synthesise(replace(scenario, method="sweep")), time.process_time()
    try:
        exact = synthesise(replace(scenario, method="exact"))
    except InputError:
        return None
    seconds, ours, theirs = time.process_time() - began, _rig(exact), _rig(sweep)
    own = _drive(ours)
    # A delay gives the sweep the same running time, and its price of time settles what is left.
    other = _drive(theirs, _drive(theirs).running_time - own.running_time)
    hurry = sweep.sections[0].price_of_time * (other.running_time - own.running_time)
    return Compared(
        excess=own.energy.net - other.energy.net - hurry,
        net=other.energy.net,
        drawn=other.energy.drawn,
        fallback_share=fallback_share(own),
        image_bytes=len(Image.of(exact).to_bytes()),
        cpu_seconds=seconds,
        failed_runs=_failed_runs(ours),
        sweep_failed_runs=_failed_runs(theirs),
        fails_verify=verify and not _verifies(exact),
    )


def fallback_share(outcome: Outcome) -> float:
    """Of the ticks before the last braking."""
    assert outcome.trace is not None
    trace = outcome.trace
    not_braking = (np.diff(trace["speed"]) > -BRAKING * np.diff(trace["time"])) & (trace["speed"][1:] > 1)
    return float(np.mean(trace["status"][: np.flatnonzero(not_braking)[-1]] != Status.OK))


def _rig(law: Law) -> Rig:
    sources = Sources.of_law(law)
    return Rig(Job(law.scenario, sources, f"{Controller(sources).law_id():08x}"))


def _drive(rig: Rig, delay: float = 0.0) -> Outcome:
    return rig.plants[0].drive(rig.controller, replace(rig.nominal[0], delay=delay), trace=True)


def _failed_runs(rig: Rig) -> int:
    faults = tuple(fault for fault in FAULTS if fault != Fault.NONE)
    return sum(drive_campaign(rig, RUNS, faults=own, workers=1).failed_runs for own in ((), faults))


def _verifies(law: Law) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        write_controller(law, folder)
        return verify_controller(folder).passed
