"""From a scenario to its law."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mpcgen.law.law import Law, SectionLaw
from mpcgen.model import Scenario, Section
from mpcgen.model.driving import stop_tolerance
from mpcgen.model.fastest import fastest_run
from mpcgen.model.types import Progress, no_progress
from mpcgen.synthesis.cautions import warn_of_limits
from mpcgen.synthesis.corridor import Corridor, build_corridor
from mpcgen.synthesis.feasibility import check_length, check_timetable, shortest_time
from mpcgen.synthesis.guard import build_guard
from mpcgen.synthesis.loads import load_curves, planned_corridor
from mpcgen.synthesis.sweep.section import fit_law, sweep_section, time_steps

#: Beside an exact law the sweep's only serves as a fallback, and may be this much coarser.
FALLBACK_COARSENESS = 3.0
#: The flat-out time is found on this many cells, with lengths in this range, which gives it within 0.03 s.
FASTEST_CELLS, FASTEST_CELL = 1500, (10.0, 30.0)  # 1, m


@dataclass(frozen=True)
class _Checked:
    corridor: Corridor
    fastest_time: float


def synthesise(scenario: Scenario, progress: Progress = no_progress) -> Law:
    """The feedback law of every section. All are checked before any is solved."""
    return Law(scenario, tuple(fit(scenario.sweep.tolerance) for fit in _solve_all(scenario, progress)))


def synthesiser(scenario: Scenario, progress: Progress = no_progress) -> Callable[[float], Law]:
    """Solves once, and returns a function from the sweep's tolerance to the law stored that accurately."""
    fits = list(_solve_all(scenario, progress))

    def law_within(tolerance: float) -> Law:
        settled = replace(scenario, sweep=replace(scenario.sweep, tolerance=tolerance))
        return Law(settled, tuple(fit(tolerance) for fit in fits))

    return law_within


def _solve_all(scenario: Scenario, progress: Progress) -> Iterator[Callable[[float], SectionLaw]]:
    checked = [_check(scenario, section) for section in scenario.sections]
    for index, section in enumerate(checked):
        yield _solve(scenario, section, _part(progress, index, len(checked)))


def _part(progress: Progress, index: int, parts: int) -> Progress:
    return lambda share: progress((index + share) / parts)


def _check(scenario: Scenario, section: Section) -> _Checked:
    check_length(section)
    fastest = fastest_run(section, float(np.clip(section.length / FASTEST_CELLS, *FASTEST_CELL))).duration
    corridor = build_corridor(section, scenario.controller_service, scenario.etcs, stop_tolerance(scenario))
    check_timetable(corridor, fastest)
    time_steps(section, scenario.sweep)
    warn_of_limits(corridor, stop_tolerance(scenario))
    return _Checked(corridor, fastest)


def _solve(scenario: Scenario, checked: _Checked, progress: Progress) -> Callable[[float], SectionLaw]:
    corridor, is_exact = checked.corridor, scenario.method == "exact"
    known = [] if is_exact and scenario.exact.is_paper else load_curves(corridor)
    swept = sweep_section(planned_corridor(corridor, known), no_progress if is_exact else progress)
    guard = build_guard(corridor, known, swept.plan)
    exact = None
    if is_exact:
        from mpcgen.synthesis.exact.section import exact_law

        exact = exact_law(swept, scenario.exact, scenario.etcs, progress)

    def fit(tolerance: float) -> SectionLaw:
        return SectionLaw(
            guard=guard,
            switching=fit_law(swept, scenario.sweep, tolerance * (FALLBACK_COARSENESS if is_exact else 1.0)),
            fastest_time=checked.fastest_time,
            shortest_time=shortest_time(corridor),
            predicted_energy=exact[1] if exact else swept.plan.energy.net,
            price_of_time=swept.price * corridor.section.train.inertia,
            exact=exact[0] if exact else None,
        )

    return fit
