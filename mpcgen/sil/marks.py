"""The pass criteria of a run, and the verdict on each. Settings and JSON call them marks."""

from collections.abc import Iterator, Mapping
from math import inf, isfinite
from typing import Any, NamedTuple

from mpcgen.model import Run, Scenario
from mpcgen.sil.conditions import given_or, nominal_conditions
from mpcgen.sil.outcome import COMFORT_FIGURES, Outcome

#: Each criterion's unit, and what its value is. It holds while the value is at most its limit.
MARKS = {
    "arrival": ("", "missed arrivals"),
    "overspeed": ("m/s", "overspeed"),
    "etcs": ("m/s", "excess over the ETCS permitted speed"),
    "stop": ("m", "stop error"),
    "roll": ("m", "roll-back or movement after a stop"),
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
    "end_fast": ("m/s", "speed above the final speed"),
    "end_slow": ("m/s", "speed below the final speed"),
    "acceleration": ("m/s^2", "acceleration"),
    "deceleration": ("m/s^2", "deceleration"),
    "stop_deceleration": ("m/s^2", "deceleration when braking for the platform"),
    "jerk": ("m/s^3", "jerk"),
    "handle": ("", "reversals of the handle in a minute"),
    "neutral": ("m/s^2", "traction in a neutral section"),
    "weak_brake": ("s", "time until a weak brake is reported"),
    "outputs": ("", "forces that are not finite"),
}
#: What a train did that broke one of these. Even if that is excused, it stands beside the verdict.
SERIOUS = {
    "stop": "overran the stop by {}",
    "overspeed": "exceeded a speed limit by {}",
    "etcs": "exceeded the ETCS permitted speed by {}",
    "end_fast": "passed the end {} too fast",
    "roll": "rolled {}",
    "arrival": "did not arrive",
}
#: The criteria whose excuse makes a run one of the `excused_runs`.
OVERRUNS = ("stop", "overspeed", "etcs", "end_fast")

COMFORT = 1.05
#: A notch, or a friction brake that is off or slow, moves the force in steps that no command can smooth.
COARSE_COMFORT, COARSE_JERK = 1.15, 1.25
#: m/s. Below it such a train takes up its holding brake, which is not judged for comfort.
COARSE_COMFORT_SPEED = 0.5
#: A brake with a response above this many seconds cannot follow a change of gradient.
SLOW_BRAKE, SLOW_BRAKE_COMFORT = 5.0, 1.5
NEUTRAL_TRACTION = 0.05  # m/s^2: a lagged drive never quite reaches zero
REPORT_WEAK_BRAKE = 5.0  # s, besides the brake's response


class Verdict(NamedTuple):
    mark: str
    value: float
    limit: float
    #: Why the criterion is broken and yet excused. Empty if it is required.
    waiver: str = ""
    #: The value that the best use of brake or traction would have given, where a fault made that a question.
    possible: float | None = None
    #: For `stop`: the train stood before the stop, not beyond it.
    short: bool = False
    #: It is excused although the run had no fault.
    in_service: bool = False

    @property
    def serious(self) -> bool:
        """Whether it stands beside the verdict even if it is excused."""
        return self.mark in SERIOUS or self.in_service

    @property
    def holds(self) -> bool:
        return self.value <= self.limit

    @property
    def excused(self) -> bool:
        return not self.holds and bool(self.waiver)

    @property
    def failed(self) -> bool:
        return not (self.holds or self.waiver)

    @property
    def event(self) -> str:
        """What happened, such as "overran the stop by 97 m"."""
        return self.phrase.format(self.amount(self.value))

    @property
    def phrase(self) -> str:
        """`event`, with a gap for the amount."""
        return (
            "stopped short by {}"
            if self.short
            else SERIOUS.get(self.mark, "had a " + MARKS[self.mark][1] + " of {}")
        )

    def amount(self, value: float) -> str:
        """With its unit, and enough digits to tell a broken limit from the limit itself."""
        digits = next((n for n in range(3, 17) if f"{value:.{n}g}" != f"{self.limit:.{n}g}"), 3)
        return f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g} {MARKS[self.mark][0]}".rstrip()

    def __str__(self) -> str:
        what = self.event if self.mark == "stop" else f"{MARKS[self.mark][1]}: {self.amount(self.value)}"
        best = "" if self.possible is None else f" ({self.amount(self.possible)} at best)"
        return f"{what}{best}, against a limit of {self.amount(self.limit)}"

    def to_json(self) -> dict[str, Any]:
        return {
            "value": self.value,
            "limit": self.limit,
            "unit": MARKS[self.mark][0],
            "holds": self.holds,
            "promised": not self.waiver,
            "waiver": self.waiver or None,
            "possible": self.possible,
        }


def comfort_speed(scenario: Scenario) -> float:
    """The speed above which comfort is judged."""
    return COARSE_COMFORT_SPEED if _is_coarse(scenario) else 0.0


def _is_coarse(scenario: Scenario) -> bool:
    own_friction = nominal_conditions(scenario).friction_brake
    return bool(scenario.train.notches or own_friction or scenario.controller_service.friction_spread)


def limits(scenario: Scenario) -> dict[str, float]:
    """The limit of each criterion that is judged in this scenario."""
    marks, train, ideal = scenario.marks, scenario.train, scenario.ideal
    speed = given_or(marks.overspeed, 0.03 if ideal else 0.0)
    stop = given_or(marks.stop, 0.1 if ideal else 0.3)
    late = given_or(marks.late, 1.0 if ideal else 2.0)
    response = nominal_conditions(scenario).brake_response
    comfort, jerk = COMFORT, scenario.controller_service.jerk_limit
    if _is_coarse(scenario):
        comfort, jerk = (
            SLOW_BRAKE_COMFORT if response > SLOW_BRAKE else COARSE_COMFORT,
            jerk and COARSE_JERK * jerk,
        )
    share = given_or(marks.comfort, None if ideal else comfort)
    has_neutral = any(zone.traction_power == 0 for zone in scenario.track.supply)
    where_given = {
        "jerk": given_or(marks.jerk, jerk),
        "acceleration": share and train.max_acceleration and share * train.max_acceleration,
        "deceleration": share and train.max_deceleration and share * train.max_deceleration,
        "stop_deceleration": share and train.stop_deceleration and share * train.stop_deceleration,
        "handle": marks.handle if train.notches and not ideal else None,
        "neutral": NEUTRAL_TRACTION if has_neutral and not ideal else None,
    }
    return {
        **dict.fromkeys(("arrival", "halts", "outputs"), 0.0),
        **dict.fromkeys(("overspeed", "etcs", "passing_fast", "passing_slow"), speed),
        **dict.fromkeys(("stop", "roll"), stop),
        **dict.fromkeys(("late", "recovery"), late),
        **dict.fromkeys(("window_late", "window_early", "passing_late", "passing_early"), marks.window),
        **dict.fromkeys(("end_fast", "end_slow"), marks.end_speed),
        "early": given_or(marks.early, 1.5 if ideal else 5.0),
        "weak_brake": REPORT_WEAK_BRAKE + response,
    } | {mark: limit for mark, limit in where_given.items() if limit is not None}


def judge(run: Run, outcome: Outcome, limits: Mapping[str, float]) -> tuple[Verdict, ...]:
    """A verdict on each criterion that has a limit and that the run got far enough to measure."""
    values, short = measures(run, outcome), outcome.position < run.end - run.start
    return tuple(
        Verdict(mark, max(values[mark], 0.0), limits[mark], short=short and mark == "stop")
        for mark in MARKS
        if mark in values and mark in limits
    )


def measures(run: Run, outcome: Outcome) -> dict[str, float]:
    """The worst value of each criterion; negative where there is room to spare."""
    values: dict[str, float] = {}
    for mark, value in _values(run, outcome):
        values[mark] = max(values.get(mark, -inf), value)
    return values


def _values(run: Run, outcome: Outcome) -> Iterator[tuple[str, float]]:
    yield "arrival", float(not outcome.arrived)
    yield "outputs", outcome.bad_outputs
    for mark in ("overspeed", "roll", "halts", "neutral", *COMFORT_FIGURES):
        yield mark, getattr(outcome, mark)
    if outcome.unreported:
        yield "weak_brake", outcome.unreported
    if isfinite(outcome.etcs_margin):
        yield "etcs", -outcome.etcs_margin
    for point, passage in zip(run.passing_points, outcome.passages, strict=True):
        if passage:
            yield from _window(passage.time, point.earliest, point.latest, "passing_early", "passing_late")
            yield from _window(
                passage.speed, point.min_speed, point.max_speed, "passing_slow", "passing_fast"
            )
    if outcome.stop_error is not None:
        yield "stop", abs(outcome.stop_error)
    elif outcome.arrived:
        yield from _window(outcome.speed, run.final_speed, run.final_speed, "end_slow", "end_fast")
    elif outcome.position > run.end - run.start:
        yield "stop", outcome.position - (run.end - run.start)
    if outcome.arrival_error is not None and run.trip_time is not None:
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
