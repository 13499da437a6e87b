"""Goes through the regions of every step once, for both their cover and their forces."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass, field, replace

import numpy as np

from mpcgen.law.exact import ExactLaw
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Scenario, Section
from mpcgen.model.types import Progress
from mpcgen.verify.agreement import Agreement, check_switching_bounds, check_switching_forces
from mpcgen.verify.check import Check
from mpcgen.verify.coverage import check_switching_cover
from mpcgen.verify.polygons import Polygons, Steps

REGIONS_AT_ONCE = 20_000
#: Batches whose cover is checked while the C is still being compiled. It bounds the memory that they take.
MOST_WAITING = 32


def check_regions(
    coverage: Check, forces: Check, law: Law, agreement: Future[Agreement | None], progress: Progress
) -> None:
    """There is no `agreement` if the C does not run."""
    walk = _Walk(law.scenario, coverage, agreement)
    with coverage.running(forces):
        for section, solved in zip(law.scenario.sections, law.sections, strict=True):
            for share in walk.through(section, solved):
                progress((section.index + share) / len(law.sections))
    walk.catch_up()
    coverage.finding = f"the {walk.regions:,} regions of {walk.steps:,} steps leave no hole, and " + (
        "overlap only where they have a cost" if law.scenario.method == "exact" else "do not overlap"
    )
    if compared := agreement.result():
        compared.conclude()


@dataclass
class _Walk:
    scenario: Scenario
    coverage: Check
    agreement: Future[Agreement | None]
    waiting: list[tuple[Callable[..., None], tuple[object, ...]]] = field(default_factory=list)
    #: False once the C has failed to answer.
    answers: bool = True
    steps: int = 0
    regions: int = 0

    def through(self, section: Section, solved: SectionLaw) -> Iterator[float]:
        """Yields the share of the section that is done."""
        law = solved.law
        if isinstance(law, ExactLaw):
            from mpcgen.verify.exact_agreement import check_exact_forces
            from mpcgen.verify.exact_coverage import check_exact_cover

            for step in check_exact_cover(self.coverage, self.scenario, section, law):
                yield 0.5 * step / law.time_steps
            self._compare(check_exact_forces, section, law)
            # Outside its regions, `ato_law` reads the switching law at the same times.
            for steps in _batches(replace(solved.switching, step=law.step, time_steps=law.time_steps)):
                self._switching(section, replace(solved.switching, step=law.step), steps, is_fallback=True)
            self.steps, self.regions = self.steps + law.time_steps, self.regions + law.region_count()
            yield 1.0
            return
        self._compare(check_switching_bounds, section, solved.switching)
        for steps in _batches(solved.switching):
            self._switching(section, solved.switching, steps, is_fallback=False)
            self.steps, self.regions = self.steps + len(steps.numbers), self.regions + len(steps.laws)
            yield steps.numbers[-1] / law.time_steps

    def _switching(self, section: Section, law: SwitchingLaw, steps: Steps, is_fallback: bool) -> None:
        check_switching_cover(self.coverage, section, law, steps)
        self._compare(check_switching_forces, section, law, steps, is_fallback)

    def _compare(self, compare: Callable[..., None], *arguments: object) -> None:
        self.waiting.append((compare, arguments))
        if self.agreement.done() or len(self.waiting) > MOST_WAITING:
            self.catch_up()

    def catch_up(self) -> None:
        agreement, waiting, self.waiting = self.agreement.result(), self.waiting, []
        if agreement is not None and self.answers:
            self.answers = False
            with agreement.check.running():
                for compare, arguments in waiting:
                    compare(agreement, *arguments)
                self.answers = True


def _batches(law: SwitchingLaw) -> Iterator[Steps]:
    """Whole steps, in batches that keep memory flat however long the line is."""
    steps = np.arange(law.time_steps + 1)
    usual = len(law.region_table(steps[[len(steps) // 2]]).step)
    for numbers in np.array_split(steps, min(len(steps), 1 + len(steps) * usual // REGIONS_AT_ONCE)):
        table = law.region_table(numbers)
        yield Steps(numbers, table.step - numbers[0], Polygons(table.corners, table.counts), table.laws)
