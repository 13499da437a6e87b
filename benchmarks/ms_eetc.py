"""The sweep against ms-eetc (Kouzoupis and others), on that solver's measured losses, train and two lines.

The checkout is imported from where it lies. It needs pandas.
"""

import contextlib
import importlib
import io
import json
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.energy import IDEAL_TARGET, driven
from mpcgen.formats.load import scenario_from_files
from mpcgen.model import Effort, LossMap, Scenario
from mpcgen.model.types import KWH
from mpcgen.synthesis.sweep.plan import optimal_run

#: As in its own comparison of loss models, which starts and ends at `END_SPEED` and has no friction brake.
TRIP_TIMES = {"00_var_speed_limit_100": 1541.0, "CH_StGallen_Wil": 1242.0}
TRAIN, AUXILIARIES, GEAR_EFFICIENCY, END_SPEED = "NL_Intercity_VIRM6", 27e3, 0.96, 1.0


def measure(checkout: Path) -> list[dict[str, Any]]:
    sys.path.insert(0, str(checkout))
    return [_measure(checkout, track, time) for track, time in TRIP_TIMES.items()]


def _measure(checkout: Path, track: str, time: float) -> dict[str, Any]:
    trains, tracks, ocp, efficiency = (
        importlib.import_module(f"mseetc.{name}") for name in ("train", "track", "ocp", "efficiency")
    )
    peer = trains.Train(config={"id": TRAIN})
    peer.forceMinPn = 0
    peer.powerLosses = efficiency.totalLossesFunction(peer, auxiliaries=AUXILIARIES, etaGear=GEAR_EFFICIENCY)
    options = json.loads((checkout / "simulations" / "config.json").read_text())
    with contextlib.redirect_stdout(io.StringIO()):
        _, stats = ocp.casadiSolver(peer, tracks.Track(config={"id": track}), options).solve(time)

    scenario = _same_problem(checkout, track, time, peer)
    plan, (law, result, passed) = optimal_run(scenario.sections[0]).energy, driven(scenario)
    outcome = result.outcome
    net = outcome.energy.net + law.price_of_time * (outcome.running_time - time)
    percent = 100 * (net - stats["Cost"] * KWH) / plan.drawn
    return {
        "line": track,
        "ms_eetc_kwh": stats["Cost"],
        "ms_eetc_s": stats["CPU time [s]"],
        "plan_kwh": plan.net / KWH,
        "controller_kwh": net / KWH,
        "percent": percent,
        "holds": passed and percent <= IDEAL_TARGET,
    }


def _same_problem(checkout: Path, track: str, time: float, peer: Any) -> Scenario:
    read = scenario_from_files(
        checkout / "tracks" / f"{track}.json", checkout / "trains" / f"{TRAIN}.json", times=[time]
    )
    effort = Effort(peer.forceMax, peer.powerMax)
    losses = _sampled(peer.powerLosses, effort, peer.velocityMax)
    train = replace(
        read.train,
        traction=effort,
        regen=effort,
        friction_brake=0.0,
        max_speed=peer.velocityMax,
        losses=losses,
    )
    run = replace(read.runs[0], initial_speed=END_SPEED, final_speed=END_SPEED)
    return replace(read, train=train, runs=(run,), ideal=True)


def _sampled(loss: Callable[[float, float], Any], effort: Effort, top_speed: float) -> LossMap:
    """The peer has no losses beyond the effort curve, so there they run on in a straight line."""

    def watts(force: float, speed: float) -> float:
        known = float(np.sign(force) * min(abs(force), 0.999 * effort(speed)))
        at_edge = float(loss(known, speed))
        if known == force:
            return at_edge
        return at_edge + (at_edge - float(loss(0.99 * known, speed))) * (force - known) / (0.01 * known)

    speeds = np.linspace(0.5, top_speed, 45).tolist()
    forces = np.linspace(-effort.max_force, effort.max_force, 81).tolist()
    return LossMap(tuple(speeds), tuple(forces), tuple(tuple(watts(f, v) for f in forces) for v in speeds))
