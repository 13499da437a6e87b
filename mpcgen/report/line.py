"""A section's limits and gradient as polylines over the position from its departure stop."""

from collections.abc import Iterator

import numpy as np

from mpcgen.law.guard import Guard
from mpcgen.model import Section
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.polyline import simplify

Polyline = tuple[FloatArray, FloatArray]
BESIDE = 0.01  # m either side of a jump
ENVELOPE_TOLERANCE = 0.02  # m/s


def chainage(section: Section, position: FloatArray) -> FloatArray:
    """The user's own chainage in m."""
    return section.track.chainage(section.run.start) + section.track.chainage_direction * position


def limit_line(section: Section) -> Polyline:
    edges, limits = section.limit_steps
    return np.repeat(np.append(edges, section.length), 2)[1:-1], np.repeat(limits, 2)


def gradient_line(section: Section) -> Polyline:
    """The sine of the slope under the train's front, positive uphill in the direction of travel."""
    begins = floats(section.track.gradients)[:, 0]
    inside = begins[(begins > section.run.start) & (begins < section.run.end)]
    edges = np.concatenate([[section.run.start], inside, [section.run.end]])
    slopes = section.track.gradient((edges[1:] + edges[:-1]) / 2)
    return np.repeat(edges - section.run.start, 2)[1:-1], np.repeat(slopes, 2)


def supply_zones(section: Section) -> Iterator[tuple[float, float, str]]:
    """Where the front is while the supply is capped, and the caps in words."""
    edges, traction, regen = section.supply_steps
    for start, end, drawn, fed in zip(edges, [*edges[1:], section.length], traction, regen, strict=True):
        caps = [
            f"{name} {cap / 1e3:,.0f} kW"
            for name, cap in (("traction", drawn), ("regeneration", fed))
            if cap < np.inf
        ]
        if caps:
            yield float(start), float(end), "neutral section" if drawn == fed == 0 else ", ".join(caps)


def envelope_line(section: Section, guard: Guard) -> Polyline:
    """The greatest speed that the onboard speed supervision allows."""
    tables = guard.ceiling, guard.braking, *(load.braking for load in guard.loads)
    jumps = floats(np.concatenate([table[:, 0] for table in tables]))
    evenly = np.linspace(0, section.length, 200 + int(section.length / 10))
    near_stop = section.length - np.geomspace(BESIDE, 100, 40)
    at = np.concatenate([evenly, near_stop, jumps - BESIDE, jumps + BESIDE])
    at = np.unique(np.clip(at, 0, section.length))
    speed = guard.envelope(at)
    kept = simplify(at, speed, ENVELOPE_TOLERANCE)
    return at[kept], speed[kept]
