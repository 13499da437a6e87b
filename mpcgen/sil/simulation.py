"""The result of driving a journey once, and its form as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

import numpy as np

from mpcgen.model import PassingPoint, Section
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import KWH, FloatArray, floats
from mpcgen.sil.baselines import BASELINES, Baseline, energy_json
from mpcgen.sil.conditions import Conditions
from mpcgen.sil.controller import Sources, Status
from mpcgen.sil.draws import Fault
from mpcgen.sil.excuses import excused_summary, is_excused_run
from mpcgen.sil.marks import Verdict
from mpcgen.sil.outcome import Outcome, Passage

STATUS_NAMES = (*(status.name.lower() for status in Status), "unknown")


@dataclass(frozen=True)
class SectionResult:
    section: Section
    conditions: Conditions
    outcome: Outcome
    verdicts: tuple[Verdict, ...]
    #: None where there is nothing fair to compare with, as after a fault or a missed arrival.
    flat_out: Baseline | None = None
    constant_speed: Baseline | None = None
    driver: Baseline | None = None

    @property
    def passed(self) -> bool:
        return not any(verdict.failed for verdict in self.verdicts)

    @property
    def auxiliary_energy(self) -> float:
        """In J, while running. It is no part of the other energies."""
        return self.section.train.auxiliary_power * self.outcome.running_time

    @property
    def status_shares(self) -> dict[str, float]:
        ticks = self.outcome.status_ticks
        return {name: count / sum(ticks) for name, count in zip(STATUS_NAMES, ticks, strict=True)}

    @property
    def forecast_errors(self) -> FloatArray | None:
        """For each tick until the arrival, how much later than that the controller expected it."""
        outcome = self.outcome
        if outcome.trace is None or not outcome.arrived:
            return None
        arrival = self.conditions.delay + outcome.running_time
        errors = outcome.trace["expected_arrival"][outcome.trace["time"] < arrival] - arrival
        return floats(errors[np.isfinite(errors)]) if np.isfinite(errors).any() else None

    def explain(self, verdict: Verdict) -> str:
        """The verdict in words, with the place where the plant knows it."""
        outcome, place = self.outcome, self.section.place
        if verdict.mark == "arrival" and not outcome.arrived:
            time, position = outcome.running_time, place(outcome.position)
            return f"the train does not arrive: after {time:.0f} s it is at {position}"
        if verdict.mark == "overspeed" and outcome.overspeed:
            return f"{verdict}, at {place(outcome.limit_margin_at)}"
        return str(verdict)

    def to_json(self) -> dict[str, Any]:
        section, outcome = self.section, self.outcome
        points = zip(section.run.passing_points, outcome.passages, strict=True)
        return {
            "index": section.index,
            "name": section.name,
            "passed": self.passed,
            "arrived": outcome.arrived,
            "length_m": section.length,
            "trip_time_s": section.trip_time,
            "running_time_s": outcome.running_time,
            "arrival_error_s": outcome.arrival_error,
            "stop_error_m": outcome.stop_error,
            "final_speed_mps": outcome.speed if outcome.arrived else None,
            "overspeed_mps": outcome.overspeed,
            "limit_margin_mps": outcome.limit_margin,
            "etcs_margin_mps": outcome.etcs_margin if isfinite(outcome.etcs_margin) else None,
            "acceleration_mps2": outcome.acceleration,
            "deceleration_mps2": outcome.deceleration,
            "jerk_mps3": outcome.jerk,
            "roll_m": outcome.roll,
            "reversals": outcome.reversals,
            "handle_reversals_per_min": outcome.handle if section.train.notches else None,
            **energy_json(outcome.energy),
            "auxiliary_energy_kwh": self.auxiliary_energy / KWH,
            **_baselines_json(self, outcome.energy),
            "status_shares": self.status_shares,
            "notch_shares": _notch_shares(outcome) if section.train.notches else None,
            "expected_arrival_error_s": _forecast_json(self.forecast_errors),
            "passing_points": [_passage_json(section, point, passage) for point, passage in points],
            "conditions": self.conditions.to_json(),
            "marks": {verdict.mark: verdict.to_json() for verdict in self.verdicts},
        }


@dataclass(frozen=True)
class Simulation:
    law_id: str
    sections: tuple[SectionResult, ...]
    #: Of the noise or, in a replay, of the campaign's run.
    seed: int
    #: The fault of a replayed run; None if this is no replay.
    fault: Fault | None = None
    #: The C that ran.
    sources: Sources | None = field(default=None, repr=False)

    @property
    def passed(self) -> bool:
        return all(section.passed for section in self.sections)

    @property
    def excused_runs(self) -> int:
        """Sections that exceeded a limit or missed the stop, and yet did not fail."""
        return sum(is_excused_run(section.verdicts) for section in self.sections)

    @property
    def excused_summary(self) -> str:
        """The serious events that were excused, with their size; empty if there were none."""
        verdicts = ((verdict, 1) for section in self.sections for verdict in section.verdicts)
        return excused_summary(verdicts, len(self.sections), "sections")

    @property
    def energy(self) -> Energy:
        return _total([section.outcome.energy for section in self.sections])

    @property
    def driver(self) -> Baseline | None:
        return _joined([section.driver for section in self.sections])

    @property
    def flat_out(self) -> Baseline | None:
        return _joined([section.flat_out for section in self.sections])

    @property
    def constant_speed(self) -> Baseline | None:
        return _joined([section.constant_speed for section in self.sections])

    def to_json(self) -> dict[str, Any]:
        return {
            "law_id": self.law_id,
            "passed": self.passed,
            "excused_runs": self.excused_runs,
            "excused_summary": self.excused_summary,
            "seed": self.seed,
            "fault": self.fault,
            "total": {
                "running_time_s": sum(section.outcome.running_time for section in self.sections),
                **energy_json(self.energy),
                "auxiliary_energy_kwh": sum(section.auxiliary_energy for section in self.sections) / KWH,
                **_baselines_json(self, self.energy),
            },
            "sections": [section.to_json() for section in self.sections],
        }


def _total(energies: Sequence[Energy]) -> Energy:
    return Energy(sum(energy.drawn for energy in energies), sum(energy.regenerated for energy in energies))


def _joined(baselines: Sequence[Baseline | None]) -> Baseline | None:
    known = [baseline for baseline in baselines if baseline]
    if len(known) < len(baselines):
        return None
    return Baseline(sum(part.running_time for part in known), _total([part.energy for part in known]))


def _baselines_json(result: SectionResult | Simulation, energy: Energy) -> dict[str, Any]:
    baselines = {name: getattr(result, name) for name in BASELINES}
    return {name: baseline and baseline.to_json(energy) for name, baseline in baselines.items()}


def _notch_shares(outcome: Outcome) -> dict[str, float] | None:
    """The share of the ticks on each notch, until the train last moves."""
    if outcome.trace is None:
        return None
    moving = outcome.trace["notch"][: np.flatnonzero(outcome.trace["speed"]).max(initial=0) + 1]
    notches, counts = np.unique(moving, return_counts=True)
    return {f"{notch:z.0f}": float(count / len(moving)) for notch, count in zip(notches, counts, strict=True)}


def _forecast_json(errors: FloatArray | None) -> dict[str, float] | None:
    if errors is None:
        return None
    picked = {"departure": 0, "halfway": len(errors) // 2, "worst": int(np.abs(errors).argmax())}
    return {name: float(errors[tick]) for name, tick in picked.items()}


def _passage_json(section: Section, point: PassingPoint, passage: Passage | None) -> dict[str, Any]:
    return {
        "chainage_m": section.track.chainage(point.position),
        "time_s": passage and passage.time,
        "earliest_s": point.earliest,
        "latest_s": point.latest,
        "speed_mps": passage and passage.speed,
        "min_speed_mps": point.min_speed,
        "max_speed_mps": point.max_speed,
    }
