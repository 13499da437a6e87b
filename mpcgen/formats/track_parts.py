"""Checks the parts of a track, from any format, and turns the user's chainage into positions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from heapq import heappop, heappush
from itertools import pairwise
from math import inf
from typing import Generic, Literal, NamedTuple, TypeVar, get_args

from mpcgen.errors import InputError, warn
from mpcgen.formats.fields import Fields
from mpcgen.model import Stop, Track, Tunnel, bounds
from mpcgen.model.track import Steps, TunnelFormula

T = TypeVar("T")
Curves = tuple[tuple[float, float, float], ...]


class Entry(NamedTuple, Generic[T]):
    """One row of a list along the track: where the file has it, its chainage and what it says."""

    place: str
    at: float
    value: T


@dataclass(frozen=True)
class Axis:
    """How a file counts along the track."""

    origin: float = 0.0
    direction: Literal[1, -1] = 1

    @staticmethod
    def of(track: Track) -> "Axis":
        return Axis(track.chainage_origin, track.chainage_direction)

    @staticmethod
    def along(stops: Sequence[Entry[T]], place: str) -> "Axis":
        """From the first stop towards the last."""
        if len(stops) < 2:
            raise InputError(f"{place}: a track needs at least two stops, and this has {len(stops)}")
        return Axis(stops[0].at, -1 if stops[-1].at < stops[0].at else 1)

    def position(self, chainage: float) -> float:
        if self.origin == 0 and self.direction == 1:
            return chainage
        # Rounding makes a line the same, to the bit, wherever its chainage starts.
        return round((chainage - self.origin) * self.direction, 6) + 0.0

    def positions(self, entries: Sequence[Entry[T]]) -> list[float]:
        """Positions of entries, which must be strictly in order."""
        for before, entry in pairwise(entries):
            if self.position(entry.at) <= self.position(before.at):
                raise InputError(
                    f"{entry.place}: {entry.at:.10g} m follows {before.at:.10g} m; positions must "
                    f"{'rise' if self.direction == 1 else 'fall'} from row to row"
                )
        return [self.position(entry.at) for entry in entries]


def stops_of(entries: Sequence[Entry[str]], axis: Axis, place: str) -> tuple[Stop, ...]:
    if not 2 <= len(entries) <= bounds.MAX_SECTIONS + 1:
        raise InputError(
            f"{place}: a track has from 2 stops to the limit of {bounds.MAX_SECTIONS + 1}, "
            f"and this has {len(entries)}"
        )
    positions = axis.positions(entries)
    for entry, (before, position) in zip(entries[1:], pairwise(positions), strict=True):
        check_section_length(position - before, entry.place)
    if positions[-1] - positions[0] > bounds.MAX_TRACK_LENGTH:
        raise InputError(
            f"{place}: the track is {(positions[-1] - positions[0]) / 1e3:.10g} km long; "
            f"the limit is {bounds.MAX_TRACK_LENGTH / 1e3:g} km"
        )
    return tuple(Stop(at, entry.value) for at, entry in zip(positions, entries, strict=True))


def check_section_length(length: float, place: str) -> None:
    if length < bounds.MIN_SECTION_LENGTH:
        raise InputError(
            f"{place}: this stop is {length:.6g} m after the one before; "
            f"a section must be at least {bounds.MIN_SECTION_LENGTH:g} m long"
        )


def steps_of(entries: Sequence[Entry[float]], axis: Axis, stops: Sequence[Stop], place: str) -> Steps:
    """Speed limits or gradients, which must be known from the first stop on."""
    positions = axis.positions(entries)
    if not entries or positions[0] > stops[0].position:
        first = axis.origin + axis.direction * stops[0].position
        raise InputError(f"{place}: no value is given at the first stop, at {first:.10g} m")
    _warn_beyond(entries, positions, stops)
    return tuple(zip(positions, (entry.value for entry in entries), strict=True))


def curves_of(entries: Sequence[Entry[tuple[float, float]]], axis: Axis, stops: Sequence[Stop]) -> Curves:
    """Curvatures at the start and the end of each piece. The track is straight before the first."""
    positions, end = axis.positions(entries), stops[-1].position
    _warn_beyond(entries, positions, stops)
    curves = [(at, *entry.value) for at, entry in zip(positions, entries, strict=True)]
    if not curves or positions[0] > stops[0].position:
        curves.insert(0, (stops[0].position, 0.0, 0.0))
    for row, ((start, first, last), (stop, _, _)) in enumerate(pairwise(curves)):
        # `Track.reversed` cuts the track at its last stop, so a clothoid across it is split there.
        if start < end < stop and first != last:
            there = first + (last - first) * (end - start) / (stop - start)
            there = 1 / (1 / there) if there else 0.0  # a curvature that a radius can state exactly
            return (*curves[:row], (start, first, there), (end, there, last), *curves[row + 1 :])
    return tuple(curves)


def tunnel_of(row: Fields) -> Tunnel:
    """A tunnel that has yet to be given its place."""
    formulas: tuple[TunnelFormula, ...] = get_args(TunnelFormula)
    formula = row.choice("formula", formulas, "cross-section")
    area = row.measure("cross_section", bounds.CROSS_SECTION, None)
    if formula == "cross-section" and area is None:
        raise InputError(
            f'{row.place}: give the tunnel a cross_section, or the formula "limiting-gradient" or "length"'
        )
    if formula != "cross-section" and area is not None:
        warn(f'{row.at("cross_section")}: not used by the formula "{formula}"')
    return Tunnel(0.0, row.measure("length", bounds.LENGTH), formula, area)


def tunnels_of(entries: Sequence[Entry[Tunnel]], axis: Axis, stops: Sequence[Stop]) -> tuple[Tunnel, ...]:
    positions = axis.positions(entries)
    _warn_beyond(entries, positions, stops)
    for before, entry in pairwise(entries):
        if abs(entry.at - before.at) < before.value.length - 1e-6:
            raise InputError(
                f"{entry.place}: the tunnel at {entry.at:.10g} m overlaps the one at {before.at:.10g} m, "
                f"which is {before.value.length:.10g} m long"
            )
    return tuple(
        replace(e.value, start=at) for at, e in zip(positions, entries, strict=True) if e.value.length
    )


def restricted(limits: Steps, restrictions: Sequence[tuple[float, float, float]]) -> Steps:
    """The limits under further ones, each a start, an end and a speed. The lowest holds."""
    if not restrictions:
        return limits
    ends = [*(at for at, _ in limits[1:]), inf]
    spans = sorted(
        [*((at, end, speed) for (at, speed), end in zip(limits, ends, strict=True)), *restrictions]
    )
    steps: list[tuple[float, float]] = []
    holding: list[tuple[float, float]] = []
    for edge in sorted({at for span in spans for at in span[:2] if limits[0][0] <= at < inf}):
        while spans and spans[0][0] <= edge:
            _, end, speed = heappop(spans)
            heappush(holding, (speed, end))
        while holding[0][1] <= edge:
            heappop(holding)
        if not steps or steps[-1][1] != holding[0][0]:
            steps.append((edge, holding[0][0]))
    return tuple(steps)


def changes(entries: Sequence[Entry[T]]) -> list[Entry[T]]:
    """The entries that differ from the one before."""
    return [*entries[:1], *(entry for before, entry in pairwise(entries) if entry.value != before.value)]


def _warn_beyond(entries: Sequence[Entry[T]], positions: Sequence[float], stops: Sequence[Stop]) -> None:
    for entry, position in zip(entries, positions, strict=True):
        if position > stops[-1].position:
            warn(f"{entry.place}: not used from here on, as {entry.at:.10g} m is beyond the last stop")
            return
