"""Whether the regions of each step of an exact law cover the states that need one."""

import warnings
from collections.abc import Iterator

import numpy as np
import shapely

from mpcgen.errors import InputWarning
from mpcgen.law.exact import ExactLaw
from mpcgen.model import Scenario, Section
from mpcgen.model.types import FloatArray, floats
from mpcgen.verify.check import Check, place
from mpcgen.verify.coverage import RESOLUTION, check_convex
from mpcgen.verify.polygons import UNIT_BOX, Polygons, Steps
from mpcgen.verify.rounding import TREE_MARGIN


def check_exact_cover(check: Check, scenario: Scenario, section: Section, law: ExactLaw) -> Iterator[int]:
    """The domain is the part of the step's box that is reachable and feasible. Yields each step when done."""
    from mpcgen.synthesis.corridor import build_corridor
    from mpcgen.synthesis.exact.section import train_model
    from mpcgen.verify.feasible import Motion

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # `generate` gave them
        system = train_model(
            build_corridor(section, scenario.controller_service), scenario.exact, law.step
        ).system
    motion, box = Motion(system), system.state_bounds[:, 1]
    departure = UNIT_BOX * np.minimum(scenario.exact.speed_room * floats([law.step, 1.0]) / box, 1)
    following = Polygons.of([floats([(1, 0)])])
    for step, reachable in enumerate(motion.reachable(departure, law.time_steps)[::-1], 1):
        steps = Steps.of({step: law.regions(step)})
        polygons = steps.polygons.scaled(box)
        check_convex(check, section, steps, polygons.not_convex(RESOLUTION))
        (window,) = Polygons.of([reachable]).clip_all(Polygons.of([_stored_box(law, step, box)]).halfplanes())
        needed = motion.predecessors(following, window).shapes()
        if step > 1:  # a single step ends at the platform from lines only; before that, lines are borders
            needed = needed[shapely.area(needed) > RESOLUTION * shapely.length(needed) / 2]
        if step == law.time_steps:
            needed = np.append(needed, np.array([shapely.Point(0, 0)]))
        if (hole := _find_hole(polygons, needed)) is not None:
            check.fail(f"{place(section, step, *(hole * box))}: a hole; this state must have a region")
        following = polygons
        yield step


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
