"""The segments that a journey runs over, laid end to end, and its timing points on them."""

from collections.abc import Iterable
from typing import NamedTuple

from mpcgen.errors import InputError
from mpcgen.formats.fields import listed
from mpcgen.formats.markup import Element
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted
from mpcgen.model import bounds
from mpcgen.model.bounds import Range

#: SFERA 3 calls a reference to a segment a list.
_REFERENCES = ("SegmentProfileReference", "SegmentProfileList")


class Segment(NamedTuple):
    profile: Element
    #: The journey's reference to it, which holds its times and temporary constraints.
    reference: Element | None
    #: m from the start of the first segment.
    start: float
    length: float
    reverse: bool

    @property
    def end(self) -> float:
        return self.start + self.length

    def at(self, element: Element, attribute: str = "location", default: float | None = None) -> float:
        """The position on the route of a location in the segment."""
        location = element.measure(attribute, "m", Range("m", 0, self.length), default)
        return round(self.end - location if self.reverse else self.start + location, 6)

    def extent(self, area: Element) -> tuple[float, float]:
        """From where to where an area lies on the route. It may begin before the segment, or end after it."""
        covers = area.choice("startEndQualifier", "", "StartsEnds", "Starts", "Ends", "WholeSP")
        first = self.at(area, "startLocation", None if covers.startswith("Starts") else 0.0)
        last = self.at(area, "endLocation", None if covers.endswith("Ends") else self.length)
        return min(first, last), max(first, last)

    def temporary(self, tag: str) -> list[tuple[Element, Element]]:
        """The journey's temporary constraints of this kind, each with its area."""
        areas = self.reference.named("TemporaryConstraints") if self.reference else []
        return [(constraint, area) for area in areas for constraint in area.named(tag)]


class Call(NamedTuple):
    """A timing point of the journey. One on the border of two segments has constraints in both."""

    position: float
    name: str
    constraints: list[Element]

    @property
    def stops(self) -> bool:
        kinds = ("Passing_Point", "Stopping_Point", "Skipped_Stopping_Point")
        return any(element.choice("TP_StopSkipPass", *kinds) == kinds[1] for element in self.constraints)


def journey_in(root: Element) -> Element | None:
    journeys = list(root.within("JourneyProfile"))
    if len(journeys) > 1:
        raise InputError(f"{journeys[1].place}: this is a second journey; keep one")
    if journeys and (status := journeys[0].text("JP_Status", "Valid")) in ("Invalid", "Unavailable"):
        raise InputError(f"{journeys[0].place}: the journey is marked {status}")
    return journeys[0] if journeys else None


def route_of(journey: Element | None, root: Element, source: Source) -> list[Segment]:
    """The journey's segments, from the file `root`; without a journey, all in the file's order."""
    profiles = list(root.within("SegmentProfile"))
    if not profiles:
        raise InputError(
            f"{source}: there is no SFERA SegmentProfile in it; give the segments with --track, "
            "in one file or in a folder"
        )
    by_id: dict[str, list[Element]] = {}
    for profile in profiles:
        by_id.setdefault(profile.text("SP_ID"), []).append(profile)
    pairs: list[tuple[Element, Element | None]] = [(profile, None) for profile in profiles]
    if journey:
        pairs = [(_profile(reference, by_id, source), reference) for reference in journey.named(*_REFERENCES)]
        if not 0 < len(pairs) <= bounds.MAX_ROWS:
            raise InputError(
                f"{journey.place}: a journey has from 1 segment to the limit of {bounds.MAX_ROWS}"
            )
        if len({id(profile) for profile, _ in pairs}) < len(pairs):
            raise InputError(f"{journey.place}: the journey runs over a segment twice; split it there")
    segments, start = [], 0.0
    for profile, reference in pairs:
        if profile.text("SP_Status", "Valid") == "Invalid":
            raise InputError(f"{profile.place}: the segment is marked Invalid")
        length = profile.measure("SP_Length", "m", bounds.LENGTH)
        reverse = (
            reference is not None and reference.choice("SP_Direction", "Nominal", "Reverse") == "Reverse"
        )
        segments.append(Segment(profile, reference, start, length, reverse))
        start = round(start + length, 6)
    return segments


def _profile(reference: Element, by_id: dict[str, list[Element]], source: Source) -> Element:
    name = reference.text("SP_ID")
    for key in ("SP_VersionMajor", "SP_VersionMinor"):
        found = [p for p in by_id.get(name, []) if p.text(key, "") == reference.text(key, p.text(key, ""))]
        by_id = {name: found}
    if len(found) != 1:
        cause = "has it more than once" if found else "does not have it in that version"
        raise InputError(
            f"{reference.place}: the journey needs the segment {quoted(name)}, and {source} {cause}"
        )
    return found[0]


def name_of(point: Element) -> str:
    return next((name.text("name", "") for name in point.named("TP_Name")), "") or point.text("TP_ID")


def calls_on(route: list[Segment]) -> list[Call]:
    calls: list[Call] = []
    for segment in route:
        points = {point.text("TP_ID"): point for point in segment.profile.within("TimingPoint")}
        for constraints in segment.reference.named("TimingPointConstraints") if segment.reference else ():
            name = next((found.text("TP_ID") for found in constraints.within("TP_ID_Reference")), None)
            if name not in points:
                cause = f"the segment has no timing point {quoted(name)}" if name else "it names no TP_ID"
                raise InputError(f"{constraints.place}: {cause}")
            position = segment.at(points[name]) + sum(
                stop.measure("stoppingPointOffset", "m", bounds.POSITION, 0.0)
                for stop in constraints.named("StoppingPointInformation")
            )
            if calls and calls[-1].position == position:
                calls[-1].constraints.append(constraints)
            elif calls and position < calls[-1].position:
                raise InputError(
                    f"{constraints.place}: it lies before {quoted(calls[-1].name)}, which it follows"
                )
            else:
                calls.append(Call(position, name_of(points[name]), [constraints]))
    return calls


def refuse_unless_ignored(found: Iterable[tuple[Element, str]], source: Source) -> None:
    """Elements, each with the name by which to ignore it, that change the run in ways that are not read."""
    left = [(element, name) for element, name in found if not source.declared.ignores(name)]
    if left:
        names = dict.fromkeys(name for _, name in left)
        raise InputError(
            f"{left[0][0].place}: {listed(names)} may change the run, and mpcgen cannot model that; "
            "to drive without, give " + " ".join(f"--ignore {name}" for name in list(names)[:8])
        )
