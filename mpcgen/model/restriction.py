"""A temporary speed restriction that is known when the law is made."""

from dataclasses import replace
from math import isfinite

from mpcgen.errors import InputError
from mpcgen.model.bounds import SPEED_LIMIT
from mpcgen.model.scenario import Scenario
from mpcgen.model.track import Steps
from mpcgen.model.types import KMH


def restricted(scenario: Scenario, start: float, end: float, speed: float) -> Scenario:
    """The scenario with at most `speed` between two chainages, given in either order.

    The restriction becomes one of the track's limits, so the law plans for it and every check knows of it.
    """
    track, place = scenario.track, f"restriction from {start:g} m to {end:g} m"
    if not (isfinite(start) and isfinite(end)) or start == end:
        raise InputError(f"{place}: its ends must be two different, finite positions")
    if not SPEED_LIMIT.least <= speed <= SPEED_LIMIT.most:
        raise InputError(
            f"{place}: its speed must be from {SPEED_LIMIT.least / KMH:g} to {SPEED_LIMIT.most / KMH:g} km/h"
            + ("; a stop cannot be planned for, so set it with ato_restrict" if speed == 0 else "")
        )
    first, last = sorted(track.chainage_direction * (at - track.chainage_origin) for at in (start, end))
    if not any(first < run.end and last + scenario.train.length > run.start for run in scenario.runs):
        ends = (track.chainage(at) + 0.0 for at in (scenario.runs[0].start, scenario.runs[-1].end))
        raise InputError("{}: it is off the journey, from {:.0f} m to {:.0f} m".format(place, *ends))
    # Cut to the surroundings of the journey, so that "everywhere" needs no huge positions.
    first = max(first, min(run.start for run in scenario.runs) - scenario.train.length - 1)
    last = min(last, max(run.end for run in scenario.runs) + 1)
    return replace(
        scenario,
        track=replace(track, speed_limits=_lowered(track.speed_limits, first, last, speed)),
        restrictions=(*scenario.restrictions, (start, end, speed)),
    )


def _lowered(limits: Steps, first: float, last: float, speed: float) -> Steps:
    """The first row also holds before its position, so it must stay ahead of the restriction."""
    rows: list[tuple[float, float]] = []
    for at in sorted({first - 1, first, last, *(at for at, _ in limits)}):
        limit = next((limit for begin, limit in reversed(limits) if begin <= at), limits[0][1])
        limit = min(limit, speed) if first <= at < last else limit
        if not rows or limit != rows[-1][1]:
            rows.append((at, limit))
    return tuple(rows)
