"""The marks that a run must hold, and the verdict on each."""

from collections.abc import Iterator, Mapping
from math import isfinite
from typing import Any, NamedTuple

from mpcgen.model import Run, Scenario
from mpcgen.sil.conditions import given_or
from mpcgen.sil.outcome import Outcome

#: Each mark's unit, and what its value is. A mark holds while the value is at most its limit.
MARKS = {
    "arrival": ("", "missed arrivals"),
    "overspeed": ("m/s", "overspeed"),
    "etcs": ("m/s", "excess over the ETCS permitted speed"),
    "stop": ("m", "stop error"),
    "roll": ("m", "roll-back or movement at the platform"),
    "halts": ("", "standstills between the stops"),
    "late": ("s", "lateness"),
    "recovery": ("s", "lateness beyond that of a flat-out run"),
    "early": ("s", "earliness"),
    "window_late": ("s", "time after the arrival window"),
    "window_early": ("s", "time before the arrival window"),
    "passing_late": ("s", "time after a passing point's window"),
    "passing_early": ("s", "time before a passing point's window"),
    "passing_fast": ("m/s", "speed above a passing point's window"),
    "passing_slow": ("m/s", "speed below a passing point's window"),
    "acceleration": ("m/s^2", "acceleration"),
    "deceleration": ("m/s^2", "deceleration"),
    "jerk": ("m/s^3", "jerk"),
    "outputs": ("", "forces that are not finite"),
}


class Verdict(NamedTuple):
    mark: str
    value: float
    limit: float
    #: Why the mark is not promised under the run's conditions. Empty if it is.
    waiver: str = ""

    @property
    def holds(self) -> bool:
        return self.value <= self.limit

    @property
    def failed(self) -> bool:
        return not (self.holds or self.waiver)

    def __str__(self) -> str:
        unit, meaning = MARKS[self.mark]
        value, limit = (f"{number:.4g} {unit}".rstrip() for number in (self.value, self.limit))
        return f"{meaning}: {value}, against a mark of {limit}"

    def to_json(self) -> dict[str, Any]:
        return {
            "value": self.value,
            "limit": self.limit,
            "unit": MARKS[self.mark][0],
            "holds": self.holds,
            "promised": not self.waiver,
            "waiver": self.waiver or None,
        }


def limits(scenario: Scenario) -> dict[str, float]:
    """The limit of each mark that is judged in this scenario."""
    marks, train, ideal = scenario.marks, scenario.train, scenario.ideal
    speed = given_or(marks.overspeed, 0.03 if ideal else 0.0)
    stop = given_or(marks.stop, 0.1 if ideal else 0.3)
    late = given_or(marks.late, 1.0 if ideal else 2.0)
    comfort = given_or(marks.comfort, None if ideal else 1.05)
    where_given = {
        "jerk": given_or(marks.jerk, scenario.controller_service.jerk_limit),
        "acceleration": comfort and train.max_acceleration and comfort * train.max_acceleration,
        "deceleration": comfort and train.max_deceleration and comfort * train.max_deceleration,
    }
    return {
        **dict.fromkeys(("arrival", "halts", "outputs"), 0.0),
        **dict.fromkeys(("overspeed", "etcs", "passing_fast", "passing_slow"), speed),
        **dict.fromkeys(("stop", "roll"), stop),
        **dict.fromkeys(("late", "recovery"), late),
        **dict.fromkeys(("window_late", "window_early", "passing_late", "passing_early"), marks.window),
        "early": given_or(marks.early, 1.5 if ideal else 5.0),
    } | {mark: limit for mark, limit in where_given.items() if limit is not None}


def judge(
    run: Run, outcome: Outcome, limits: Mapping[str, float], waivers: Mapping[str, str]
) -> tuple[Verdict, ...]:
    """A verdict on each mark that has a limit and that the run got far enough to measure."""
    values: dict[str, float] = {}
    for mark, value in _measures(run, outcome):
        values[mark] = max(values.get(mark, 0.0), value)
    judged = (mark for mark in MARKS if mark in values and mark in limits)
    return tuple(Verdict(mark, values[mark], limits[mark], waivers.get(mark, "")) for mark in judged)


def _measures(run: Run, outcome: Outcome) -> Iterator[tuple[str, float]]:
    yield "arrival", float(not outcome.arrived)
    yield "outputs", outcome.bad_outputs
    for mark in ("overspeed", "roll", "halts", "acceleration", "deceleration", "jerk"):
        yield mark, getattr(outcome, mark)
    if isfinite(outcome.etcs_margin):
        yield "etcs", -outcome.etcs_margin
    for point, passage in zip(run.passing_points, outcome.passages, strict=True):
        if passage:
            yield from _window(passage.time, point.earliest, point.latest, "passing_early", "passing_late")
            yield from _window(
                passage.speed, point.min_speed, point.max_speed, "passing_slow", "passing_fast"
            )
    if outcome.arrival_error is not None and outcome.stop_error is not None and run.trip_time is not None:
        yield "stop", abs(outcome.stop_error)
        yield from _window(outcome.arrival_error, 0.0, 0.0, "early", "late")
        arrival = run.trip_time + outcome.arrival_error
        yield from _window(arrival, run.min_time, run.max_time, "window_early", "window_late")


def _window(
    value: float, least: float | None, most: float | None, below: str, above: str
) -> Iterator[tuple[str, float]]:
    if least is not None:
        yield below, least - value
    if most is not None:
        yield above, value - most
