"""A compiled controller with the plants of its scenario: what single runs and campaigns both stand on."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from mpcgen.errors import InputError
from mpcgen.law.store import MANIFEST, REGENERATE, load_inputs, read_manifest
from mpcgen.model import Scenario
from mpcgen.sil.conditions import Conditions, nominal_conditions
from mpcgen.sil.controller import Controller, Sources, Status
from mpcgen.sil.draws import draw
from mpcgen.sil.excuses import Judge
from mpcgen.sil.marks import Verdict, limits
from mpcgen.sil.outcome import Outcome
from mpcgen.sil.plant import Plant
from mpcgen.sil.situation import Situation


@dataclass(frozen=True)
class Job:
    """All that a rig is built from. It needs no file, so it can be sent to another computer."""

    scenario: Scenario
    sources: Sources
    #: As in the manifest.
    law_id: str
    situation: Situation = field(default_factory=Situation)

    @classmethod
    def read(cls, folder: str | Path, situation: Situation | None = None) -> "Job":
        sources = Sources.read(folder)
        return cls(load_inputs(folder), sources, read_manifest(folder)["law_id"], situation or Situation())


class Rig:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.scenario = scenario = job.scenario
        job.situation.check(scenario)
        self.controller = _checked_controller(job)
        self.limits = limits(scenario)
        if not self.controller.has("adhesion"):  # A folder of format 1 has no status for a weak brake either.
            del self.limits["weak_brake"]
        sections, nominal = scenario.sections, nominal_conditions(scenario)
        self.plants = [Plant(scenario, section.index) for section in sections]
        self.judges = [Judge(scenario, section.index, self.limits) for section in sections]
        #: For each section, the plant's conditions in the job's situation.
        self.nominal = [job.situation.applied(nominal, section) for section in sections]

    def drawn(self, index: int, seed: int) -> Conditions:
        """The conditions of a section in the campaign's run with this seed."""
        return draw(self.scenario, index, self.nominal[index], self.judges[index].service_delay, seed)

    def judge(self, index: int, conditions: Conditions, outcome: Outcome) -> tuple[Verdict, ...]:
        return self.judges[index].verdicts(
            conditions, outcome, partial(self.plants[index].drive, self.controller)
        )


def _checked_controller(job: Job) -> Controller:
    controller, place = Controller(job.sources), job.sources.place
    if controller.self_test() != Status.OK:
        raise InputError(f"{place}: the controller's tables fail its self-test; {REGENERATE}")
    if f"{controller.law_id():08x}" != job.law_id:
        raise InputError(f"{place}: the C is of another law than {MANIFEST} describes; {REGENERATE}")
    return controller
