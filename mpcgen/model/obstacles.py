"""Places that a train cannot get past or stand at, described with every force that acts there."""

import numpy as np

from mpcgen.model.course import Ability, Course
from mpcgen.model.section import Section
from mpcgen.model.types import GRAVITY, KMH, FloatArray, floats

LEAST_HOLD = 1e-3  # m/s^2; brakes with less to spare do not count as holding the train
LEAST_NAMED = 50.0  # N; a smaller force would read as 0.0 kN


def spare_brake(course: Course, able: Ability, speed: FloatArray | float) -> FloatArray:
    """For each cell, the deceleration under full brake at `speed`, comfort apart."""
    v = floats(speed)
    return _brake(course, able, v) + able.r0 + v * (able.r1 + v * course.drag) + course.line


def _brake(course: Course, able: Ability, v: FloatArray) -> FloatArray:
    regen = np.minimum(np.interp(v, able.speeds, able.regen), course.regen_power / np.maximum(v, 1e-9))
    return floats(
        np.minimum(np.interp(v, able.speeds, able.friction) + regen, np.interp(v, able.speeds, able.brake))
    )


def describe_climb(section: Section, course: Course, able: Ability, cell: int) -> str:
    """Where the train cannot start, what holds it back, and what limits its effort."""
    train, forces = section.train, _resistances(section, course, cell)
    if course.traction_power[cell] == 0:
        effort = "the supply gives no power"
    else:
        effort = f"it has {_kn(able.traction[0] * train.inertia)}"
        if able.traction[0] * train.inertia < 0.999 * train.traction(0.0) and train.adhesion:
            effort += f", as adhesion allows no more of its {_kn(float(train.traction(0.0)))}"
    needed = f"{_kn(sum(forces.values()))} ({_listed(forces)})"
    return f"{_where(section, course, cell)}: starting there takes {needed}, and {effort}"


def describe_stall(section: Section, course: Course, able: Ability, e: FloatArray, cell: int) -> str:
    """Why the run `e` comes to rest in `cell`."""
    if course.traction_power[cell] > 0:
        return f"the train stalls {describe_climb(section, course, able, cell)}"
    first, last = _stretch(course.traction_power == 0, cell)
    span = f"from {section.place(course.position[first])} to {section.place(course.position[last + 1])}"
    dead = f"the neutral section, which leaves it without power {span}, until its tail clears"
    if e[first] == 0:
        return f"the train cannot start in {dead}"
    return (
        f"the train cannot coast through {dead}: "
        f"it enters at {np.sqrt(2 * e[first]) / KMH:.0f} km/h at most, "
        f"and comes to rest {_where(section, course, cell)} "
        f"({_listed(_resistances(section, course, cell))})"
    )


def _describe_descent(section: Section, course: Course, able: Ability, cell: int, brakes: str) -> str:
    """Where the brakes cannot hold the train at rest, what pulls it, and what each brake gives."""
    inertia, forces = section.train.inertia, _resistances(section, course, cell)
    whole = float(_brake(course, able, floats(0.0))[cell]) * inertia
    friction = min(float(able.friction[0]) * inertia, whole)
    cause = " (the supply takes no power)" if course.regen_power[cell] == 0 else ""
    if section.train.max_brake(0.0) == section.train.greatest_brake_demand:
        cause += " (the highest notch demands no more)"
    pull = -forces.pop("gradient")
    return (
        f"{_where(section, course, cell)}: the gradient pulls with {_kn(pull)}, and "
        f"at rest {brakes} {_kn(whole)}: "
        f"friction {_kn(friction)} and electric {_kn(whole - friction)}{cause}, helped by {_listed(forces)}"
    )


def describe_runaway(section: Section, course: Course, able: Ability, cell: int, brakes: str) -> str:
    """The worst of the descent around `cell`, down which even a train that enters it at rest runs away."""
    first, last = _stretch(spare_brake(course, able, 0.0) <= LEAST_HOLD, cell)
    worst = first + int(np.round(course.line[first : last + 1], 9).argmin())
    return f"the train cannot be held {_describe_descent(section, course, able, worst, brakes)}"


def where_it_cannot_stand(
    section: Section, course: Course, able: Ability, brakes: str = "its brakes give"
) -> str | None:
    """The worst descent on which the brakes cannot hold the train at rest, if there is one."""
    spare = np.round(spare_brake(course, able, 0.0), 9)
    if spare.min() > LEAST_HOLD:
        return None
    return _describe_descent(section, course, able, int(spare.argmin()), brakes)


def _stretch(marked: np.ndarray, cell: int) -> tuple[int, int]:
    """The first and last of the marked cells next to `cell`."""
    others = np.flatnonzero(~marked)
    before, after = others[others < cell].max(initial=-1), others[others > cell].min(initial=len(marked))
    return int(before) + 1, int(after) - 1


def _where(section: Section, course: Course, cell: int) -> str:
    gradient = 1e3 * float(section.gradient(course.middle[cell]))
    curvature = abs(float(section.track.curvature(section.run.start + course.middle[cell])))
    slope = f"the {'climb' if gradient > 0 else 'descent'} of {abs(gradient):.1f} per mille"
    curve = f" in a curve of {1 / curvature:.0f} m radius" if curvature else ""
    place = section.place(course.position[cell])
    return f"on {slope if abs(gradient) >= 0.05 else 'level track'} at {place}{curve}"


def _resistances(section: Section, course: Course, cell: int) -> dict[str, float]:
    """Each force against the motion of a train at rest in a cell, N."""
    train, at = section.train, np.linspace(course.position[cell], course.position[cell + 1], 201)[1::2]
    gradient = train.mass * GRAVITY * float(section.gradient(at).mean())
    curve = train.mass * float(section.curve_resistance(at).mean())
    running = train.davis[0]
    tunnel = float(section.resistance(at, 0.0).mean()) - gradient - curve - running
    return {"gradient": gradient, "curve": curve, "tunnel": tunnel, "running resistance": running}


def _listed(forces: dict[str, float]) -> str:
    named = [f"{name} {_kn(force)}" for name, force in forces.items() if abs(force) >= LEAST_NAMED]
    return ", ".join(named) or "no resistance"


def _kn(force: float) -> str:
    return f"{force / 1e3 + 0.0:.{0 if abs(force) >= 1e4 else 1}f} kN"
