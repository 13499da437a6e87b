"""Calls that a journey does not make: any state under any restrictions, and bad input."""

from collections.abc import Iterator
from itertools import product
from math import inf, nan, sqrt
from random import Random
from typing import NamedTuple

from mpcgen.hil.link import Kind
from mpcgen.hil.target import Call
from mpcgen.model import Section

OVERRUN = 0.02  # of the section's length, either side
#: With the greatest and the least float32, which is subnormal.
ODD_VALUES = (nan, inf, -inf, 3.4028234e38, -3.4028234e38, 1e-45, -0.0, -0.5, 1e6, -1e6)
REPORTS = (Call(Kind.NOTCH), Call(Kind.ARRIVAL))


class State(NamedTuple):
    position: float
    speed: float
    time_to_go: float


def draw_state(random: Random, section: Section) -> State:
    """Anywhere on the section, up to a tenth over its highest limit, and from overdue to very early.

    The controller has the most to do on the way into the stop, before a change of limit or supply, and
    near the timetable, so those are drawn more often.
    """
    position = random.uniform(-OVERRUN, 1 + OVERRUN) * section.length
    speed = 0.0 if random.random() < 0.08 else random.uniform(0, 1.1 * top_speed(section))
    place = random.choice(("anywhere", "anywhere", "stop", "change"))
    if place == "stop":
        distance = min(10 ** random.uniform(-1, 2.7), section.length)
        position, speed = section.length - distance, sqrt(2 * random.uniform(0.2, 1.2) * distance)
    elif place == "change":
        changes = [*section.limit_steps[0], *section.supply_steps[0]]
        position = float(random.choice(changes)) - speed * random.uniform(0, 5)
    share = position / section.length
    remaining = (1 - share) * random.uniform(0.6, 1.4) if random.random() < 0.5 else random.uniform(-0.1, 2)
    return State(position, speed, remaining * section.trip_time)


def nudge(random: Random, section: Section, state: State) -> State:
    """One of the three values moved by between a thousandth and a third of its range."""
    axis = random.randrange(3)
    extent = (section.length, top_speed(section), section.trip_time)[axis]
    moved = list(state)
    moved[axis] += random.choice((-1, 1)) * extent * 10 ** random.uniform(-3, -0.5)
    return State(*moved)


def top_speed(section: Section) -> float:
    return float(section.limit_steps[1].max())


def draw_restrictions(random: Random, section: Section, slots: int) -> list[Call]:
    """Every slot, in one of two layouts: scattered, or at the far end, where all are still ahead."""
    first = random.choice((0.0, 1.0)) * section.length
    starts = [random.uniform(first, 1.1 * section.length) for _ in range(slots)]
    stops = random.choice((0.0, 0.2, 1.0))
    speeds = [0.0 if random.random() < stops else random.uniform(0.5, top_speed(section)) for _ in starts]
    # In falling order, each one is lower than all before it, which takes the other branch of each minimum.
    if random.random() < 0.5:
        starts.sort(reverse=True)
        speeds.sort(reverse=True)
    return [
        Call(Kind.RESTRICT, (slot, start, start + random.uniform(0, section.length), speed))
        for slot, (start, speed) in enumerate(zip(starts, speeds, strict=True))
    ]


def draw_announcements(random: Random, section: Section) -> list[Call]:
    """A weighed load, a slippery rail, both or neither."""
    mass = Call(Kind.WEIGH, (section.train.mass * random.uniform(0.9, 1.2),))
    rail = Call(Kind.ADHESION, (random.uniform(0.03, 0.2),))
    return [call for call in (mass, rail) if random.random() < 0.5]


def bad_input(random: Random, section: Section, sections: int, slots: int) -> Iterator[Call]:
    """Each odd value in each place, between sound readings, then sections and slots that do not exist."""
    yield Call(Kind.INIT, (section.index,))
    yield from draw_restrictions(random, section, slots)
    for odd, place in product(ODD_VALUES, range(3)):
        state = draw_state(random, section)
        spoilt = (*state[:place], odd, *state[place + 1 :])
        yield from (Call(Kind.STEP, spoilt), Call(Kind.STEP, state))
        yield Call(Kind.LAW, (section.index, random.choice((0, 1, 2**16 - 1)), *spoilt[:2]))
        yield Call(Kind.RESTRICT, (random.randrange(slots), *spoilt))
        yield from (Call(kind, (odd,)) for kind in (Kind.ADHESION, Kind.WEIGH) if not place)
    for other in (section.index, (section.index + 1) % sections, sections):
        yield from (Call(Kind.SWITCH, (1, other)), Call(Kind.STEP, draw_state(random, section)), *REPORTS)
    for slot in (*range(slots + 1), 2**8 - 1):
        yield from (Call(Kind.RESTRICT, (slot, 0.0, 1.0, 1.0)), Call(Kind.LIFT, (slot,)))
    for missing in (sections, 2**16 - 1):
        state = draw_state(random, section)
        yield from (Call(Kind.INIT, (missing,)), Call(Kind.STEP, state))
        yield from (Call(Kind.LAW, (missing, 1, *state[:2])), Call(Kind.RESTRICT, (0, 0.0, 1.0, 1.0)))
        yield from (*draw_announcements(random, section), *REPORTS)
