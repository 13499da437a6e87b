"""Steeper curves to the stop for a train that knows its load, and the corridor that the plan has by them."""

from dataclasses import dataclass, replace

import numpy as np

from mpcgen.model.settings.service import Service
from mpcgen.model.types import FloatArray
from mpcgen.synthesis.abilities import Loads
from mpcgen.synthesis.braking import Curves
from mpcgen.synthesis.corridor import Corridor

#: Classes of load are this share of the mass apart, or more if there would be over so many either side.
SPACING, CLASSES_A_SIDE = 0.025, 4
#: Each reaches this far into the next, so that a load that is known as well as by a weigher has one.
OVERLAP = 0.0175
#: A curve is worth its tables if it saves a train that runs flat out this long.
WORTHWHILE = 0.15  # s


@dataclass(frozen=True)
class LoadCurve:
    loads: Loads
    #: From the edge `first` on, where it leaves the curves that hold for any load.
    curves: Curves
    first: int

    def over(self, e: FloatArray) -> FloatArray:
        """`e`, which has a value for each edge of the course, with this curve in its place."""
        return np.append(e[: self.first + 1], self.curves.e[1:])


def load_curves(corridor: Corridor) -> list[LoadCurve]:
    """Without the classes that gain too little. Empty if the nominal train is among those."""
    section, base, braking = corridor.section, corridor.curves, corridor.braking
    classes = _classes(corridor.service)
    # A heavier train makes up for its curve on the way, which would move its passing times.
    if not classes or section.run.timed_points or section.run.final_speed:
        return []
    first = base.last_begin
    tail, nominal = braking.from_edge(first), classes[len(classes) // 2]
    planned = tail.curves(nominal)
    at, usual = corridor.course.position[first:], base.e[first:]
    cap = corridor.held[first:]

    def saved(e: FloatArray, against: FloatArray) -> float:
        return time_lost(at, np.minimum(e, cap), against)

    if saved(planned.e, usual) < WORTHWHILE:
        return []
    found: list[LoadCurve] = []
    for loads in classes:
        # The law brakes no harder than the nominal train, so a steeper curve would be of no use.
        own = planned if loads == nominal else tail.curves(loads, nominal, planned.steepest)
        if found and np.array_equal(own.e, found[-1].curves.e) and found[-1].loads.heaviest > loads.lightest:
            found[-1] = replace(found[-1], loads=Loads(found[-1].loads.lightest, loads.heaviest))
        elif saved(own.e, usual) >= WORTHWHILE:
            found.append(LoadCurve(loads, own, first))
    return found


def planned_corridor(corridor: Corridor, curves: list[LoadCurve]) -> Corridor:
    """For the nominal train once it knows its load. `fastest` stays what any train can keep."""
    if not curves:
        return corridor
    classes = _classes(corridor.service)
    nominal = classes[len(classes) // 2]
    own = next(
        c for c in curves if c.loads.lightest <= nominal.lightest and nominal.heaviest <= c.loads.heaviest
    )
    return corridor.under(own.over(corridor.curves.e), corridor.braking.able_at(nominal.heaviest))


def _classes(service: Service) -> list[Loads]:
    margin = service.load_margin
    spacing = max(SPACING, margin / CLASSES_A_SIDE)
    reach, count = spacing / 2 + OVERLAP, round(margin / spacing)
    centres = 1 + spacing * np.arange(-count, count + 1)
    return [Loads(centre * (1 - reach), centre * (1 + reach)) for centre in centres if reach < margin]


def time_lost(position: FloatArray, e: FloatArray, curve: FloatArray) -> float:
    """The seconds by which keeping under `curve` lengthens the run `e`."""
    speed = np.sqrt(2 * np.array([np.minimum(e, curve), e]))
    slower, own = (2 * np.diff(position) / (speed[:, 1:] + speed[:, :-1])).sum(axis=1)
    return float(slower - own)
