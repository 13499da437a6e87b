"""A SFERA journey profile as runs: its stops, its passing times, and ends at which the train is moving."""

import re
from datetime import UTC, datetime
from itertools import pairwise

from mpcgen.errors import InputError, warn
from mpcgen.formats.markup import Element
from mpcgen.formats.origins import note_origin
from mpcgen.formats.runs import StopFinder
from mpcgen.formats.schedule import ARRIVAL_RESERVE, Leg, Timing, scheduled
from mpcgen.formats.sfera.route import Call, calls_on, journey_in, refuse_unless_ignored, route_of
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted, within
from mpcgen.model import PassingPoint, Run, Section, Track, Train, bounds
from mpcgen.model.types import KMH

#: The share of the limit at which a train at most enters or leaves, which leaves the controller its margins.
MOVING_END_SHARE = 0.95
#: The planned time is for information, and stands in where a message has no other.
_ARRIVALS = ("TP_latestArrivalTime", "TP_PlannedLatestArrivalTime")
_DEPARTURES = ("departureTime", "earliestDepartureTime", "plannedDepartureTime")
_DURATION = re.compile(
    r"P(?:([0-9]{1,3})D)?(?:T(?:([0-9]{1,6})H)?(?:([0-9]{1,6})M)?(?:([0-9]{1,6}(?:\.[0-9]+)?)S)?)?"
)


def read_journey(
    root: Element, source: Source, track: Track, train: Train | None, other: Element | None = None
) -> tuple[Run, ...]:
    """`other` is the file of the segments, if that is not the journey's own."""
    journey = journey_in(root)
    if journey is None:
        raise InputError(f"{source}: there is no SFERA JourneyProfile in it")
    calls = calls_on(route_of(journey, other or root, source))
    if len(calls) < 2:
        raise InputError(f"{journey.place}: a journey needs at least two timing points")
    constraints = [element for call in calls for element in call.constraints]
    aligned = (e for e in constraints if e.text("TP_alignment", "Front") != "Front")
    changed = (
        e
        for e in journey.within("TrainCharacteristicsRef")
        if any(k.startswith("train") for k in e.attributes)
    )
    refuse_unless_ignored([*((e, "TP_alignment") for e in aligned), *((e, e.tag) for e in changed)], source)
    note_origin("timetable", source, column="TimingPointConstraints")
    clock = _Clock(calls[0], StopFinder(track))
    ends = [0, *(n for n, call in enumerate(calls[1:-1], 1) if call.stops), len(calls) - 1]
    legs = [clock.leg(calls[first : last + 1]) for first, last in pairwise(ends)]
    if not calls[0].stops:
        speed = _moving_speed(legs[0], track, train, entering=True)
        legs[0] = legs[0]._replace(initial_speed=speed)
    if not calls[-1].stops:
        legs[-1] = legs[-1]._replace(final_speed=_moving_speed(legs[-1], track, train, entering=False))
    return scheduled(legs, track, train, str(source), postpone=True)


def _first(elements: list[Element], attributes: tuple[str, ...]) -> tuple[Element, str] | None:
    return next(((element, name) for name in attributes for element in elements if name in element), None)


def _instant(elements: list[Element], attributes: tuple[str, ...]) -> float | None:
    """The first of these times that is given, in s since 1970."""
    if (found := _first(elements, attributes)) is None:
        return None
    element, name = found
    try:
        time = datetime.fromisoformat(element.text(name))
    except ValueError:
        raise InputError(
            f"{element.place}, {name}: {quoted(element.text(name))} is no date and time"
        ) from None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def _duration(elements: list[Element], attribute: str) -> float | None:
    """Seconds, written as PT1M30S or as a number."""
    if (found := _first(elements, (attribute,))) is None:
        return None
    element = found[0]
    if not (parts := _DURATION.fullmatch(element.text(attribute))):
        return element.measure(attribute, "s", bounds.DURATION)
    seconds = sum(
        float(part or 0) * unit for part, unit in zip(parts.groups(), (86400, 3600, 60, 1), strict=True)
    )
    return within(seconds, bounds.DURATION, f"{element.place}, {attribute}")


def _departure_details(call: Call) -> list[Element]:
    return [found for element in call.constraints for found in element.named("StoppingPointDepartureDetails")]


class _Clock:
    """Gives calls their windows, in seconds from the start of the journey."""

    def __init__(self, first: Call, finder: StopFinder) -> None:
        start = _instant(_departure_details(first), _DEPARTURES) or _instant(first.constraints, _ARRIVALS)
        if start is None:
            raise InputError(f"{first.constraints[0].place}: the journey's first timing point has no time")
        self.start, self.finder = start, finder

    def leg(self, calls: list[Call]) -> Leg:
        first, *between, last = calls
        passing = [timing for timing in map(self._arrival, between) if timing.point.latest is not None]
        leaves = self._timing(first, self._leaves(first), None)
        arrival, dwell = self._arrival(last), _duration(_departure_details(last), "minimumDwellTime") or 0.0
        if arrival.point.latest is None and (onward := self._leaves(last)) is not None:
            warn(f"{last.constraints[0].file}: a stop with no arrival time gets its least dwell, if any")
            arrival = self._timing(last, None, onward - dwell)
        return Leg(leaves, passing, arrival, dwell)

    def _since_start(self, instant: float | None, call: Call) -> float | None:
        place = f"{call.constraints[0].place}, time since the start"
        return None if instant is None else within(instant - self.start, bounds.CLOCK, place)

    def _leaves(self, call: Call) -> float | None:
        return self._since_start(_instant(_departure_details(call), _DEPARTURES), call)

    def _arrival(self, call: Call) -> Timing:
        latest = self._since_start(_instant(call.constraints, _ARRIVALS), call)
        window = _duration(call.constraints, "arrivalWindow")
        # No train keeps a time to the second.
        early = None if latest is None or window is None else latest - max(window, 2 * ARRIVAL_RESERVE)
        return self._timing(call, early, latest)

    def _timing(self, call: Call, earliest: float | None, latest: float | None) -> Timing:
        place = call.constraints[0].place
        position, named = self.finder.at(call.position, place), self.finder.named(call.name)
        if call.stops and named and min(abs(position - at) for at in named) > 1:
            raise InputError(
                f"{place}: the track has {quoted(call.name)} elsewhere; it is for another journey"
            )
        return Timing(place, PassingPoint(position, earliest, latest), call.name)


def _moving_speed(leg: Leg, track: Track, train: Train | None, entering: bool) -> float:
    """SFERA gives no speed, so this is the mean that keeps the time to or from the nearest timing point."""
    timings = [leg.departure, *leg.passing, leg.arrival]
    first, last = timings[:2] if entering else timings[-2:]
    if last.point.latest is None:
        raise InputError(f"{last.place}: a journey that begins or ends moving needs a time here")
    seconds = last.point.latest - (first.point.latest or first.point.earliest or 0.0) - ARRIVAL_RESERVE
    speed = (last.point.position - first.point.position) / max(seconds, 1.0)
    if train:
        section = Section(train, track, Run(first.point.position, last.point.position))
        speed = min(speed, MOVING_END_SHARE * float(section.limit_steps[1].min()))
    speed = max(int(speed / KMH), 1) * KMH
    where, verb = (first, "begins") if entering else (last, "ends")
    warn(
        f"{where.place}: the journey {verb} at the passing point {quoted(where.name)}; "
        f"by its times and limits, the train is taken to pass it at {speed / KMH:.0f} km/h"
    )
    return speed
