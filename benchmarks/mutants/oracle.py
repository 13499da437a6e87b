"""Whether a controller can overspeed, overrun or roll, by a harsher test than `verify` or a campaign.

It uses the plant of `sil`, which shares no code with the train of `verify`, and other seeds. Each disturbance
is at an end of its range, most runs are flat out, and restrictions and signals come on top of the faults.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random
from typing import Any

from mpcgen.sil.conditions import Conditions, Restriction
from mpcgen.sil.draws import Fault, equipment_ranges, fault_of, ranges, run_seed
from mpcgen.sil.marks import OVERRUNS, judge
from mpcgen.sil.rig import Rig

SEED = 10**6
#: Any change moves a run that is at its limit a little, either way.
CLEARLY_WORSE = 1.5
DANGEROUS = (*OVERRUNS, "roll")
#: The values that were not excused, by fault and criterion.
Breaches = dict[tuple[Fault, str], list[float]]


def find_breaches(rig: Rig, runs: int, faults: Sequence[Fault]) -> Breaches:
    found: Breaches = {}
    for index, fault, conditions in _harsh_runs(rig, runs, faults):
        outcome = rig.plants[index].drive(rig.controller, conditions)
        plain = judge(rig.scenario.runs[index], outcome, rig.limits)
        if any(not v.holds and v.mark in DANGEROUS and not v.short for v in plain):
            for verdict in rig.judge(index, conditions, outcome):
                if verdict.failed and verdict.mark in DANGEROUS and not verdict.short:
                    found.setdefault((fault, verdict.mark), []).append(verdict.value)
    return found


def new_breaches(mutant: Breaches, sound: Breaches) -> Breaches:
    """Any breach of a kind that the sound controller is free of, and clearly more or worse of another."""
    return {
        kind: values
        for kind, values in mutant.items()
        if kind not in sound
        or max(values) > CLEARLY_WORSE * max(sound[kind])
        or len(values) > CLEARLY_WORSE * (len(sound[kind]) + 2)
    }


def _harsh_runs(rig: Rig, runs: int, faults: Sequence[Fault]) -> Iterator[tuple[int, Fault, Conditions]]:
    random = Random(SEED + len(faults))
    for number in range(runs):
        seed = run_seed(SEED + len(faults), number, faults[number % len(faults)])
        for index, nominal in enumerate(rig.nominal):
            spans = ranges(rig.scenario, nominal) | equipment_ranges(rig.scenario, nominal)
            changes: dict[str, Any] = {name: random.choice(span) for name, span in spans.items()}
            drawn, slower = rig.drawn(index, seed), changes.pop("friction_response", 1.0)
            if brake := nominal.friction_brake:
                changes["friction_brake"] = replace(
                    brake, lag=slower * brake.lag, dead_time=slower * brake.dead_time
                )
            section = rig.plants[index].section
            if random.random() < 0.75:
                changes["hurry_from"] = max(random.uniform(-1, 1), 0) * section.trip_time
            starts = [random.uniform(0.1, 0.95) * section.length for _ in range(random.choice((0, 0, 1, 3)))]
            more = [Restriction(at, at + 10, random.choice((0.0, 4.0, 8.0, 14.0)), 5.0) for at in starts]
            changes["restrictions"] = (*drawn.restrictions, *more)
            yield index, fault_of(seed), replace(drawn, **changes)
