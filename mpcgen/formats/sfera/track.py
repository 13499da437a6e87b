"""A track from SFERA segment profiles, under the temporary constraints of the journey that runs over them."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from itertools import pairwise
from math import inf
from typing import TypeVar

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import listed
from mpcgen.formats.markup import Element
from mpcgen.formats.origins import note_origin
from mpcgen.formats.sfera.route import Segment, calls_on, journey_in, name_of, refuse_unless_ignored, route_of
from mpcgen.formats.supply import supply_of
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import (
    Axis,
    Entry,
    changes,
    curves_of,
    restricted,
    steps_of,
    stops_of,
    tunnels_of,
)
from mpcgen.formats.units import curvature
from mpcgen.model import Stop, Supply, Track, Tunnel, bounds
from mpcgen.model.bounds import Range
from mpcgen.model.track import Steps

T = TypeVar("T")
#: An element that gives a value, and from where to where on the route that holds.
Piece = tuple[Element, float, float]

#: m. Longer track without voltage is not electrified, and the train must have its own power.
LONGEST_NEUTRAL_SECTION = 2000.0
_ELECTRICAL = Range("", 0, 1e5)  # V or A
_GRADIENTS = ("Gradient", "GradientAverage", "GradientSteepest")
_NO_REGENERATION = ("SwitchOffRegenerativeBrakeArea", "DynamicBrakeForceInhibitionArea")
_NOT_MODELLED = (
    *("MaxSpeed", "StopBeforePassingSignal", "PowerConstraint", "AbsoluteStop", "TemporarySignalConstraints"),
    *("UnprotectedLevelCrossingStop", "PermittedBrakingDistanceArea", "LimitedDynamicBrakeForceArea"),
    "LowAdhesion",
)
_NOT_NEEDED = ("Signal", "AdvisedSpeed", "Wind", "AlternativeItinerary", "NetworkSpecificParameter")


def read_track(root: Element, source: Source, unused: list[str], other: Element | None = None) -> Track:
    """`other` is the file of the journey, if that is not the track's own."""
    journey = (journey_in(other) if other else None) or journey_in(root)
    route = route_of(journey, root, source)
    parts = [part for segment in route for part in (segment.profile, segment.reference) if part]
    refuse_unless_ignored(((e, e.tag) for part in parts for e in part.within(*_NOT_MODELLED)), source)
    unused += [
        tag for tag in _NOT_NEEDED if any(True for part in (root, other) if part for _ in part.within(tag))
    ]
    if journey is None and len(route) > 1:
        warn(f"{source}: with no journey, the segments are laid end to end in the order given")
    places = _stops(route, journey is not None)
    axis = Axis(places[0].at)
    stops = stops_of(places, axis, str(source))
    note_origin("stops", source, column="TimingPointConstraints" if journey else "StoppingPointLocation")
    slopes = _along(route, _GRADIENTS, _slope, 0.0, source, "gradients")
    curves = _along(route, ("Curves",), _curvatures, (0.0, 0.0), source, "curves")
    return Track(
        name=source.stem,
        stops=stops,
        speed_limits=_limits(route, axis, stops, source),
        gradients=steps_of(_up_to(slopes, places[-1].at), axis, stops, f"{source}: gradient"),
        curves=curves_of(_up_to(curves, places[-1].at), axis, stops),
        tunnels=tunnels_of(_up_to(_tunnels(route, source), places[-1].at), axis, stops),
        supply=supply_of(_up_to(_supply(route, source), places[-1].at), axis, stops),
        chainage_origin=axis.origin,
    )


def _up_to(entries: list[Entry[T]], end: float) -> list[Entry[T]]:
    """A journey may end inside its last segment."""
    return [entry for entry in entries if entry.at < end]


def _stops(route: list[Segment], has_journey: bool) -> list[Entry[str]]:
    """The journey's two ends and its stopping points; else the route's ends and stopping locations."""
    calls = calls_on(route) if has_journey else []
    if len(calls) > 1:
        chosen = [calls[0], *(call for call in calls[1:-1] if call.stops), calls[-1]]
        return [Entry(call.constraints[0].place, call.position, call.name) for call in chosen]
    found = {
        segment.at(point): Entry(point.place, segment.at(point), name_of(point))
        for segment in route
        for point in segment.profile.within("TimingPoint")
        if point.named("StoppingPointLocation")
    }
    ends = {at: Entry(route[0].profile.place, at, "") for at in (0.0, route[-1].end)}
    return [entry for _, entry in sorted((ends | found).items())]


def _pieces(segment: Segment, profile: Element) -> list[Piece]:
    """A profile's start and its changes, in the order of travel. Of two at one place, the later holds."""
    elements = [child for child in profile.children if child.tag.endswith(("Start", "Change"))]
    if not elements or not elements[0].tag.endswith("Start"):
        raise InputError(f"{profile.place}: its value at the start of the segment is missing")
    edges = [
        segment.at(element, default=0.0 if element.tag.endswith("Start") else None) for element in elements
    ]
    edges.append(segment.start if segment.reverse else segment.end)
    pieces = []
    for element, (first, last) in zip(elements, pairwise(edges), strict=True):
        if (last > first) if segment.reverse else (last < first):
            raise InputError(f"{element.place}: the next change lies before this one")
        if first != last:
            pieces.append((element, min(first, last), max(first, last)))
    return pieces[::-1] if segment.reverse else pieces


def _profiles(segment: Segment, tag: str) -> list[Element]:
    return [profile for group in segment.profile.named("SP_Characteristics") for profile in group.named(tag)]


def _along(
    route: list[Segment],
    tags: tuple[str, ...],
    read: Callable[[Element, bool], T],
    absent: T,
    source: Source,
    what: str,
) -> list[Entry[T]]:
    """The values of the first of these profiles that each segment has."""
    entries, lacking = [], []
    for segment in route:
        profile = next((found for tag in tags for found in _profiles(segment, tag)), None)
        if profile:
            note_origin(what, source, column=profile.tag)
            entries += [
                Entry(e.place, at, read(e, segment.reverse)) for e, at, _ in _pieces(segment, profile)
            ]
        elif segment.length:
            lacking.append(segment.profile.text("SP_ID"))
            entries.append(Entry(segment.profile.place, segment.start, absent))
    if lacking and tags == _GRADIENTS:
        warn(f"{source}: taken as level, as they have no gradients: the segments {listed(lacking)}")
    return changes(entries)


def _slope(element: Element, reverse: bool) -> float:
    value = element.measure("gradientValue", "permil", bounds.SLOPE)
    direction = element.choice("gradientDirection", "", "Uphill", "Downhill")
    if value and (not direction or (value < 0 and direction == "Uphill")):
        raise InputError(f"{element.place}: its gradientDirection is missing, or contradicts its sign")
    return 0.0 + (abs(value) if (direction == "Uphill") != reverse else -abs(value))


def _curvatures(element: Element, reverse: bool) -> tuple[float, float]:
    radius = element.measure("curveRadius", "m", Range("m", 0))
    left = element.text("curveDirection", "") == ("Right" if reverse else "Left")
    value = curvature(f"{-radius if left else radius!r} m", element.place) if radius else 0.0
    return value, value


def _limits(route: list[Segment], axis: Axis, stops: tuple[Stop, ...], source: Source) -> Steps:
    """The lowest of all limits. The train's category is not known, so that of every category holds."""
    basic, lower, special = [], [], []
    for segment in route:
        profiles = [_pieces(segment, profile) for profile in _profiles(segment, "StaticSpeedProfile")]
        if not profiles and segment.length:
            raise InputError(f"{segment.profile.place}: the segment has no StaticSpeedProfile")
        for number, pieces in enumerate(profiles):
            for element, start, end in pieces:
                speed = element.measure("SSP_Speed", "km/h", bounds.SPEED_LIMIT)
                basic += [] if number else [Entry(element.place, start, speed)]
                lower += [(start, end, speed)] if number else []
                special += [(e, "V_DIFF", start, end) for e in element.named("SpecificSSP")]
        special += [
            (e, "newSpeedLevel", *segment.extent(e)) for e in segment.profile.within("AxleLoadSpeedProfile")
        ]
        special += [
            (e, "ASR_Speed", *segment.extent(area))
            for e, area in segment.temporary("AdditionalSpeedRestriction")
        ]
    note_origin("speed limits", source, column="StaticSpeedProfile")
    for element, attribute, start, end in special:
        if not source.declared.ignores(element.tag):
            note_origin("speed limits", element.file, column=element.tag)
            lower.append((start, end, element.measure(attribute, "km/h", bounds.SPEED_LIMIT)))
            if attribute != "ASR_Speed":
                warn(f"{source}: the lowest {element.tag} of all holds; --ignore {element.tag} lifts it")
    steps = steps_of(_up_to(changes(basic), axis.origin + stops[-1].position), axis, stops, str(source))
    return restricted(
        steps, [(axis.position(start), axis.position(end), speed) for start, end, speed in lower]
    )


def _joined(areas: Iterator[Piece]) -> list[Piece]:
    """An area that crosses the border of two segments is given in both."""
    joined: list[Piece] = []
    for element, start, end in sorted(areas, key=lambda area: area[1]):
        if joined and start <= joined[-1][2]:
            element, start, before = joined.pop()
            end = max(end, before)
        joined.append((element, start, end))
    return joined


def _areas(route: list[Segment], *tags: str) -> list[Piece]:
    return _joined(
        (area, *segment.extent(area)) for segment in route for area in segment.profile.within(*tags)
    )


def _tunnels(route: list[Segment], source: Source) -> list[Entry[Tunnel]]:
    areas = _areas(route, "Tunnel")
    if areas:
        note_origin('tunnels (formula "length")', source, column="Tunnel")
    return [Entry(area.place, start, Tunnel(0.0, end - start, "length")) for area, start, end in areas]


def _supply(route: list[Segment], source: Source) -> list[Entry[Supply]]:
    zones: list[tuple[Piece, float | None, float | None]] = [
        (area, None, 0.0) for area in _areas(route, *_NO_REGENERATION)
    ]
    voltages = [p for s in route for profile in _profiles(s, "RatedVoltage") for p in _pieces(s, profile)]
    volts = [element.measure("voltageValue", "", _ELECTRICAL) for element, _, _ in voltages]
    for dead in _joined(piece for piece, voltage in zip(voltages, volts, strict=True) if not voltage):
        if any(volts) and dead[2] - dead[1] <= LONGEST_NEUTRAL_SECTION:
            zones.append((dead, 0.0, 0.0))
        else:
            warn(
                f"{dead[0].place}: the line is not electrified here; the train is taken to have its own power"
            )
    starts = [start for _, start, _ in voltages]
    for (element, start, end), regenerating in _currents(route):
        row = bisect_right(starts, start) - 1
        under = [volts[n] for n in range(max(row, 0), bisect_right(starts, end - 1e-6)) if volts[n]]
        amperes = element.measure("maxCurValue", "", _ELECTRICAL)
        if amperes and not under:
            raise InputError(f"{element.place}: a limit on the current needs the RatedVoltage there")
        cap = amperes and amperes * min(under, default=inf)
        # A current of 0 in the segment's own profile marks a neutral section.
        both = not cap and element.tag.startswith("CurrentLimitation")
        zones.append(
            ((element, start, end), None if regenerating else cap, cap if regenerating or both else None)
        )
    for (element, _, _), _, _ in zones:
        note_origin("supply", element.file, column=element.tag)
    return [Entry(e.place, start, Supply(0.0, end - start, *caps)) for (e, start, end), *caps in zones]


def _currents(route: list[Segment]) -> Iterator[tuple[Piece, bool]]:
    """Each limit on the current, and whether it is one on regeneration."""
    for segment in route:
        for profile in _profiles(segment, "CurrentLimitation"):
            yield from ((piece, False) for piece in _pieces(segment, profile))
        for tag in ("TractionTotalCurrent", "RegenerationTotalCurrent"):
            for element, area in segment.temporary(tag):
                yield (element, *segment.extent(area)), tag.startswith("Regeneration")
