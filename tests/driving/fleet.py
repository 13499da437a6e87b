"""What becomes of each drawn scenario, with every fault and without.

    PYTHONPATH=tests python -m driving.fleet FIRST COUNT

prints each criterion that is broken, with the seeds of scenario and run, and then how many runs broke each.
It exits with 1 if a train with a sound brake was unsafe.
"""

import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from driving.scenarios import draw_scenario

import mpcgen
from mpcgen.sil.controller import Controller, Sources
from mpcgen.sil.draws import FAULTS, Fault, run_seed
from mpcgen.sil.marks import Verdict
from mpcgen.sil.rig import Job, Rig

#: A rack does not depend on the rail's grip.
ON_SLIPPERY_RAILS = (Fault.LOW_ADHESION, Fault.ANNOUNCED_ADHESION, Fault.POOR_ODOMETRY)
BRAKE_FAULTS = (*ON_SLIPPERY_RAILS, Fault.WEAK_BRAKE, Fault.REGEN_LOSS)
SAFETY = ("overspeed", "stop", "roll", "arrival", "outputs")


class Breach(NamedTuple):
    run: int
    fault: Fault
    verdict: Verdict

    @property
    def unsafe(self):
        return self.verdict.mark in SAFETY and not self.verdict.short

    @property
    def with_sound_brake(self):
        return self.fault not in BRAKE_FAULTS


@dataclass
class Result:
    title: str = ""
    refusal: str = ""
    warnings: list = field(default_factory=list)
    runs: Counter = field(default_factory=Counter)
    breaches: list = field(default_factory=list)


def rig_for(scenario):
    sources = Sources.of_law(mpcgen.synthesise(scenario))
    return Rig(Job(scenario, sources, f"{Controller(sources).law_id():08x}"))


def drive(rig, section=0, **changes):
    """One traced run under the nominal conditions with `changes`, and the criteria that it fails."""
    conditions = replace(rig.nominal[section], **changes)
    outcome = rig.plants[section].drive(rig.controller, conditions, trace=True)
    return outcome, [str(verdict) for verdict in rig.judge(section, conditions, outcome) if verdict.failed]


def try_scenario(seed):
    """One run with each fault, and three with none."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rig = rig_for(scenario := draw_scenario(seed))
        except mpcgen.InputError as error:
            return Result(refusal=str(error))
    result = Result(scenario.title, warnings=[str(warning.message) for warning in caught])
    for number, fault in enumerate([*FAULTS, Fault.NONE, Fault.NONE]):
        if "rack" in scenario.title and fault in ON_SLIPPERY_RAILS:
            continue
        run = run_seed(seed, number, fault)
        conditions = rig.drawn(0, run)
        verdicts = rig.judge(0, conditions, rig.plants[0].drive(rig.controller, conditions))
        result.runs[fault] += 1
        result.breaches += [Breach(run, fault, verdict) for verdict in verdicts if verdict.failed]
    return result


def main(first, count):
    seeds, scenarios = range(first, first + count), Counter()
    runs, failed, unsafe = Counter(), Counter(), Counter()
    with ProcessPoolExecutor() as pool:
        for seed, result in zip(seeds, pool.map(try_scenario, seeds, chunksize=7), strict=True):
            scenarios["refused" if result.refusal else "failed" if result.breaches else "passed"] += 1
            scenarios["warned"] += bool(result.warnings)
            runs += result.runs
            failed.update(fault for _, fault in {breach[:2] for breach in result.breaches})
            unsafe.update(fault for _, fault in {breach[:2] for breach in result.breaches if breach.unsafe})
            if result.refusal:
                print(seed, "refused:", result.refusal)
            for run, fault, verdict in result.breaches:
                mark = "short" if verdict.short else verdict.mark
                print(seed, result.title, run, fault, mark, f"{verdict.value:.3g} > {verdict.limit:.3g}")
    for fault, made in runs.items():
        print(f"{fault}: {made} runs, {failed[fault]} broke a criterion, {unsafe[fault]} one of safety")
    print("scenarios:", dict(scenarios))
    return int(any(fault not in BRAKE_FAULTS for fault in unsafe))


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
