"""The journey cut into segments of constant acceleration, with the limits on its times."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mpcgen.errors import InputError
from mpcgen.model import Scenario, Section
from mpcgen.model.course import Course, cut_into_cells
from mpcgen.model.fastest import SAME_SPEED, fastest_run
from mpcgen.model.motion import edge_limits
from mpcgen.model.types import FloatArray, floats
from mpcgen.studies.settings import scheduled_time, settings_place
from mpcgen.studies.storage_plan.settings import KIND, StoragePlanSettings

SEGMENT = 50.0  # m, by default, and next to the stops if the default has to be longer
GROWTH = 1.3  # from one segment to the next, away from a stop
USUAL_SEGMENTS = 300  # a longer journey gets longer segments by default
LEAST_SEGMENTS = 10  # in a section
MOST_SEGMENTS = 3000


@dataclass(frozen=True)
class Journey:
    """Neighbouring sections share the edge at their stop, so there is one more edge than segments."""

    scenario: Scenario
    courses: tuple[Course, ...]
    #: Speed of the flat-out run at each edge.
    flat_out: FloatArray
    running_time: float
    #: Bounds on each section's running time.
    least_times: FloatArray
    most_times: FloatArray

    @cached_property
    def stops(self) -> NDArray[np.intp]:
        """The edge at each stop, from the first departure to the last arrival."""
        return np.cumsum([0, *(len(course.line) for course in self.courses)])

    @cached_property
    def lengths(self) -> FloatArray:
        return np.concatenate([np.diff(course.position) for course in self.courses])

    @property
    def end_speeds(self) -> FloatArray:
        """At each of `stops`: zero, unless the train passes there."""
        return floats([self.courses[0].initial_speed, *(course.final_speed for course in self.courses)])

    @property
    def speed_limits(self) -> FloatArray:
        """At each edge; `end_speeds` at the stops."""
        limits = [np.sqrt(2 * edge_limits(course))[1:] for course in self.courses]
        return floats(np.concatenate([self.end_speeds[:1], *limits]))

    @property
    def braking_for_a_stop(self) -> NDArray[np.bool_]:
        """For each segment: whether a stop lies ahead, with no limit to brake for on the way."""
        marks = []
        for first, course in zip(self.stops, self.courses, strict=False):
            at_limit = self.flat_out[first + 1 :][: len(course.limit) - 1] > course.limit[1:] - SAME_SPEED
            last_drop = np.flatnonzero(at_limit & (np.diff(course.limit) < 0)).max(initial=-1)
            marks.append((np.arange(len(course.limit)) > last_drop) & (course.final_speed == 0))
        return np.concatenate(marks)

    @property
    def dwells(self) -> FloatArray:
        """At each stop on the way."""
        return floats([run.dwell for run in self.scenario.runs[:-1]])


def cut_journey(scenario: Scenario, settings: StoragePlanSettings) -> Journey:
    """Refuses a journey that has too many segments, or too little time even for the exact model."""
    sections, place = scenario.sections, settings_place(scenario, KIND)
    longest = settings.segment or max(SEGMENT, sum(section.length for section in sections) / USUAL_SEGMENTS)
    edges = [_edges(section, longest, settings.segment or SEGMENT) for section in sections]
    if (count := sum(len(at) - 1 for at in edges)) > MOST_SEGMENTS:
        raise InputError(
            f"{place}: the journey has {count} segments, and the most is {MOST_SEGMENTS}; "
            "lengthen 'segment', or plan a part of the line with --from and --to"
        )
    fastest = [fastest_run(section) for section in sections]
    speeds = [
        np.interp(at, run.course.position, run.speed)[1:] for at, run in zip(edges, fastest, strict=True)
    ]
    least, most, total = _time_limits(scenario, settings, floats([run.duration for run in fastest]))
    courses = tuple(map(_course, sections, edges))
    return Journey(scenario, courses, np.concatenate([fastest[0].speed[:1], *speeds]), total, least, most)


def _edges(section: Section, longest: float, first: float) -> FloatArray:
    """Equal segments, down to `first` by the stops, and edges where limit or supply changes."""
    length = section.length
    longest = min(longest, length / LEAST_SEGMENTS)
    near = np.cumsum([0.0, *first * GROWTH ** np.arange(np.log(longest / first) / np.log(GROWTH))])
    between = length - 2 * near[-1]
    even = near[-1] + np.linspace(0, between, int(np.ceil(between / longest - 1e-9)) + 1)
    free = np.concatenate([near[:-1], even, length - near[-2::-1]])[1:-1]
    fixed = np.unique(np.round([*section.limit_steps[0], *section.supply_steps[0], length], 6))
    fixed[-1] = length
    after = np.searchsorted(fixed, free)
    clear = np.minimum(free - fixed[after - 1], fixed[after] - free) > min(first, longest) / 4
    return np.union1d(fixed, free[clear])


def _course(section: Section, edges: FloatArray) -> Course:
    """The work against gradient, curves and tunnels over each segment is that of the real track."""
    fine = cut_into_cells(section, section.length / 20, edges)

    def mean(values: FloatArray) -> FloatArray:
        integral = np.append(0.0, np.cumsum(values * np.diff(fine.position)))
        return floats(np.diff(np.interp(edges, fine.position, integral)) / np.diff(edges))

    middle = (edges[1:] + edges[:-1]) / 2
    within = np.searchsorted(fine.position, middle, "right") - 1
    steps = {name: getattr(fine, name)[within] for name in ("limit", "traction_power", "regen_power")}
    return replace(fine, position=edges, line=mean(fine.line), drag=mean(fine.drag), **steps)


def _time_limits(
    scenario: Scenario, settings: StoragePlanSettings, fastest: FloatArray
) -> tuple[FloatArray, FloatArray, float]:
    sections, runs = scenario.sections, scenario.runs
    least = floats([run.min_time or 0.0 for run in runs])
    most = floats([run.max_time or np.inf for run in runs])
    if not settings.free_split:
        most = np.minimum(most, [section.trip_time for section in sections])
    for section, allowed, needed in zip(sections, most, fastest, strict=True):
        if allowed < needed:
            raise section.error(f"{allowed:g} s is too short; the fastest run takes {needed:.1f} s")
    shortest = float(np.maximum(least, fastest).sum())
    total = settings.running_time or scheduled_time(scenario) or shortest * (1 + settings.slack)
    if total < shortest:
        raise InputError(
            f"{settings_place(scenario, KIND)}: a running time of {total:g} s is too short; "
            f"the sections take at least {shortest:.1f} s"
        )
    return least, np.minimum(most, total), total
