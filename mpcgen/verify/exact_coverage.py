"""Whether the regions of each step of an exact law cover the states that need one."""

import warnings
from collections.abc import Iterator

import numpy as np
import shapely

from mpcgen.errors import InputWarning
from mpcgen.law.exact import ExactLaw, SolvedModel, Stages
from mpcgen.model import Scenario, Section
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.paper.released import released_model
from mpcgen.synthesis.exact.paper.section import PaperSettings
from mpcgen.verify.check import Check, place
from mpcgen.verify.coverage import RESOLUTION, check_convex
from mpcgen.verify.feasible import Motion
from mpcgen.verify.polygons import UNIT_BOX, Polygons, Shapes, Steps
from mpcgen.verify.rounding import TREE_MARGIN


def check_exact_cover(check: Check, scenario: Scenario, section: Section, law: ExactLaw) -> Iterator[int]:
    """The domain is the feasible part of the states that a step stores. Yields each step when done."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # `generate` gave them
        model = law.model or released_model(scenario, section, law.step)
    box = model.bounds[:2, 1]
    regions = [Steps.of({step: law.regions(step)}) for step in range(1, law.time_steps + 1)]
    polygons = [steps.polygons.scaled(box) for steps in regions]
    if model.stages is None:
        domains = _paper_domains(model, law, polygons, PaperSettings.of(scenario.exact).speed_room)
    else:
        domains = _refined_domains(model, model.stages, polygons)
    for step, (steps, own, needed) in enumerate(zip(regions, polygons, domains, strict=True), 1):
        check_convex(check, section, steps, own.not_convex(RESOLUTION))
        if step > 1:  # a single step may end at the platform from lines only; before that, lines are borders
            needed = needed[shapely.area(needed) > RESOLUTION * shapely.length(needed) / 2]
        if step == law.time_steps:
            needed = np.append(needed, np.array([shapely.Point(0, section.run.initial_speed / box[1])]))
        if (hole := _find_hole(own, needed)) is not None:
            check.fail(f"{place(section, step, *(hole * box))}: a hole; this state must have a region")
        yield step


def _paper_domains(
    model: SolvedModel, law: ExactLaw, regions: list[Polygons], speed_room: float
) -> Iterator[Shapes]:
    """Only states that the train can reach from the departure count."""
    motion, box = Motion(model), model.bounds[:2, 1]
    departure = UNIT_BOX * np.minimum(speed_room * floats([law.step, 1.0]) / box, 1)
    following = [Polygons.of([floats([(1, 0)])]), *regions]
    for step, reachable in enumerate(motion.reachable(departure, law.time_steps)[::-1], 1):
        (window,) = Polygons.of([reachable]).clip_all(Polygons.of([_stored_box(law, step, box)]).halfplanes())
        yield motion.predecessors(following[step - 1], window).shapes()


def _refined_domains(model: SolvedModel, stages: Stages, regions: list[Polygons]) -> Iterator[Shapes]:
    box, first = model.bounds[:2, 1], stages.starting_mode
    running, starting = Motion(model, slice(first)), Motion(model, slice(first, None))
    for step, window in enumerate(stages.windows / box, 1):
        needed = _overlaps(Polygons.of([*stages.ends[stages.end_steps == step] / box]), window[None]).shapes()
        if step > 1:
            targets = _overlaps(regions[step - 2], stages.allowed / box)
            motion = starting if step == len(regions) else running
            needed = np.append(needed, motion.predecessors(targets, window).shapes())
        yield needed


def _overlaps(polygons: Polygons, others: FloatArray) -> Polygons:
    """What each polygon has in common with each of the others."""
    cutting = Polygons.of(list(others))
    own, other = shapely.STRtree(cutting.shapes()).query(polygons.shapes(), "intersects")
    return Polygons.of([part for part in polygons[own].clip_all(cutting.halfplanes()[other]) if len(part)])


def _stored_box(law: ExactLaw, step: int, box: FloatArray) -> FloatArray:
    """The part of the states that the step's tree serves, without the margin around it."""
    least, per_size = floats(law.trees.boxes[step - 1]).reshape(2, 2)
    return floats((least + UNIT_BOX / per_size) / box + TREE_MARGIN * (1 - 2 * UNIT_BOX))


def _find_hole(polygons: Polygons, needed: np.ndarray) -> FloatArray | None:
    """A point in the largest part of `needed` that is further than the resolution from every polygon."""
    covered = shapely.union_all(shapely.buffer(polygons.shapes(), RESOLUTION, quad_segs=2))
    shapely.prepare(covered)
    holes = shapely.difference(needed[~shapely.covers(covered, needed)], covered)
    holes = holes[~shapely.is_empty(holes)]
    if len(holes) == 0:
        return None
    largest = holes[np.lexsort((shapely.length(holes), shapely.area(holes)))[-1]]
    return floats(shapely.get_coordinates(shapely.point_on_surface(largest))[0])
