"""The exact law of one section, for the train model that its settings name."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact import ExactLaw
from mpcgen.model import Section
from mpcgen.model.driving import STOP_TOLERANCE
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.settings.service import Service
from mpcgen.model.types import Progress, no_progress
from mpcgen.synthesis.corridor import build_corridor
from mpcgen.synthesis.exact.paper.model import PaperModel
from mpcgen.synthesis.exact.paper.section import PaperSettings, paper_law, solve_paper
from mpcgen.synthesis.exact.refined.problem import RefinedModel
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.exact.refined.section import refined_law, solve_refined
from mpcgen.synthesis.exact.solved import USE_SWEEP, SolvedSection
from mpcgen.synthesis.loads import load_curves, planned_corridor
from mpcgen.synthesis.sweep.section import SweptSection, sweep_section
from mpcgen.synthesis.sweep.shaping import spare_time

Solved = SolvedSection[PaperModel] | SolvedSection[RefinedModel]
#: The share of the work that the recursion is; the trees are the rest.
RECURSION_SHARE = 0.7


def exact_law(
    swept: SweptSection, settings: ExactSettings, etcs: bool = False, progress: Progress = no_progress
) -> tuple[ExactLaw, float]:
    """The law, and the net energy in J that it predicts. The sweep's run is the refined model's reference."""
    section = swept.corridor.section
    _check_modelled(section, settings, etcs)

    def solving(share: float) -> None:
        progress(RECURSION_SHARE * share)

    if settings.is_paper:
        own = PaperSettings.of(settings)
        paper = solve_paper(swept.corridor, own, solving)
        store, energy = partial(paper_law, paper, own), paper.energy
    else:
        refined = solve_refined(_reference(swept), settings, solving)
        store, energy = partial(refined_law, refined, settings), refined.energy
    try:
        law = store()
    except InputError as error:
        raise section.error(f"{error}; lower exact.delay or exact.speed_room, or {USE_SWEEP}") from None
    progress(1.0)
    return law, energy


def solve_section(
    section: Section,
    settings: ExactSettings,
    service: Service | None = None,
    *,
    etcs: bool = False,
    tolerance: float = STOP_TOLERANCE,
    everywhere: bool = False,
) -> Solved:
    """The recursion alone. With a `service`, the model keeps its margins; `tolerance` is the stop's.

    `everywhere` solves the paper's model for the states that no run from the departure reaches, too.
    """
    _check_modelled(section, settings, etcs)
    corridor = build_corridor(section, service, etcs, tolerance)
    if settings.is_paper:
        return solve_paper(corridor, PaperSettings.of(settings), everywhere=everywhere)
    return solve_refined(
        _reference(sweep_section(planned_corridor(corridor, load_curves(corridor)), no_progress)), settings
    )


def _reference(swept: SweptSection) -> Reference:
    corridor = swept.corridor
    return Reference(corridor, swept.plan, swept.price * corridor.section.train.inertia, spare_time(corridor))


def _check_modelled(section: Section, settings: ExactSettings, etcs: bool) -> None:
    if not settings.is_paper and settings.paper_settings:
        raise section.error(f'exact.{settings.paper_settings[0]} is a setting of model = "paper" only')
    for what in _beyond_both_models(section):
        raise section.error(f"the exact method cannot model {what}; {USE_SWEEP}")
    for what in _beyond_the_paper(section, etcs) if settings.is_paper else ():
        raise section.error(
            f'the paper\'s model cannot hold {what}; set exact.model to "refined", or {USE_SWEEP}'
        )


def _beyond_both_models(section: Section) -> Iterator[str]:
    if section.train.notches is not None:
        yield "train.notches, as its force is continuous"
    edges, *powers = section.supply_steps
    for edge in edges[np.isfinite(powers).any(axis=0)]:
        yield f"track.supply, which limits the power from {section.place(edge)}"
    if section.run.final_speed:
        yield "a run with a final_speed, as its runs end on the braking curve to a stop"
    for point in section.run.passing_points:
        if point.earliest or point.latest is not None or point.min_speed:
            place = section.place(point.position - section.run.start)
            yield f"the time window or the least speed of the passing point at {place}"


def _beyond_the_paper(section: Section, etcs: bool) -> Iterator[str]:
    given = {
        "ETCS braking curves": etcs,
        "train.losses": not section.train.drive.is_constant,
        "train.stop_deceleration": section.train.stop_deceleration,
        "a run with an initial_speed": section.run.initial_speed,
    }
    return (what for what, value in given.items() if value)
