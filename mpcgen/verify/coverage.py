"""Whether each step's regions cover its domain, with no hole and no overlap that lacks a cost."""

import numpy as np

from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Section
from mpcgen.model.types import floats
from mpcgen.verify.check import Check, place
from mpcgen.verify.polygons import Steps
from mpcgen.verify.rounding import MERGED, SINGLE
from mpcgen.verify.tiling import find_flaws

#: As a share of the domain: the spacing of float32 at its far end. The C cannot tell anything narrower.
RESOLUTION = 2 * SINGLE


def check_switching_cover(check: Check, section: Section, law: SwitchingLaw, steps: Steps) -> None:
    """The domain is the track's section, at speeds up to the law's top speed or any higher limit."""
    box = floats([section.length, max(law.top_speed, section.limit_steps[1].max())])
    polygons, tolerance = steps.polygons.scaled(box), RESOLUTION + MERGED / box.min()
    check_convex(check, section, steps, polygons.not_convex(tolerance))
    flaws = find_flaws(polygons, steps.owners, len(steps.numbers), tolerance)

    def describe(i: int) -> str:
        inside = np.all(np.abs(flaws.points[i] - 0.5) <= 0.5)
        kind = "a hole" if flaws.heights[i] > 0 else "an overlap" if inside else "a region beyond the domain"
        where = place(section, steps.numbers[flaws.layers[i]], *(flaws.points[i] * box))
        return f"{where}: {kind}, {abs(flaws.heights[i]) * box[1]:.3g} m/s high"

    check.fail_where(np.diff(flaws.layers, prepend=-1) != 0, describe)


def check_convex(check: Check, section: Section, steps: Steps, faulty: np.ndarray) -> None:
    def describe(i: int) -> str:
        where = place(section, steps.numbers[steps.owners[i]], *steps.polygons.corners[i, 0])
        return f"{where}: a region is turned inside out or is not convex"

    check.fail_where(faulty, describe)
