"""The sweep of one section, from its corridor to its law."""

from dataclasses import dataclass

import numpy as np

from mpcgen.cores import on_all_cores
from mpcgen.errors import warn
from mpcgen.law.surface import Surface
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Section
from mpcgen.model.bounds import MAX_TIME_STEPS
from mpcgen.model.settings.sweep import SweepSettings
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import Progress, floats
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.losses import idle_power
from mpcgen.synthesis.sweep.mesh import fit_surface
from mpcgen.synthesis.sweep.plan import price_for, run_in_time, with_prices
from mpcgen.synthesis.sweep.prices import FRICTION, PRICES, Sweeper
from mpcgen.synthesis.sweep.samples import Samples, sample_surfaces, top_speed
from mpcgen.synthesis.sweep.shaping import (
    arrival_leeway,
    spare_time,
    start_time,
    switching_gap,
    time_constant,
)
from mpcgen.synthesis.sweep.windows import obey_windows, run_through_windows

#: The time steps cover this many trip times. The tick reads the meshes beyond that, down to the crawl.
HORIZON = 2.0
#: Further prices, as multiples of the plan's as far as it is known by then.
AROUND_PLAN = ((2.6, 1.5, 0.95, 0.6), (1.06, 0.94))
#: Friction only loses time that would else be left over, so its speed may be this much less accurate.
FRICTION_COARSENESS = 5.0
#: A law that a map makes slower turns an error of speed into less force. Its tolerance grows by this power.
SOFT_LAW = 0.2
#: A plan that is earlier than this is warned of.
TOO_EARLY = 1.0  # s


@dataclass(frozen=True)
class SweptSection:
    corridor: Corridor
    #: The power, brake and friction speeds.
    surfaces: list[Samples]
    plan: Trajectory
    #: The price of time of the plan, W per kg of inertia.
    price: float


def sweep_section(corridor: Corridor, progress: Progress) -> SweptSection:
    sweeper, spare = Sweeper(corridor, keeps_reserve=True), spare_time(corridor)
    running_time = corridor.section.trip_time - start_time(corridor) - spare
    policies = sweeper.policies(PRICES, progress=progress)
    for factors in AROUND_PLAN:
        policies = with_prices(sweeper, policies, price_for(policies, running_time) * floats(factors))
    plan, price = run_in_time(sweeper, policies, running_time), price_for(policies, running_time)
    if (early := running_time - plan.duration) > TOO_EARLY:
        warn(corridor.section.message(f"even its slowest plan brings the train in {early:.0f} s early"))
    leeway = arrival_leeway(floats([policy.price for policy in policies]), price)
    surfaces = sample_surfaces(sweeper, policies, spare + leeway)
    surfaces = obey_windows(sweeper, policies, surfaces)
    if corridor.section.run.passing_points:
        plan = run_through_windows(sweeper, surfaces)
    return SweptSection(corridor, surfaces, plan, price - idle_power(corridor.section.train))


def fit_law(swept: SweptSection, settings: SweepSettings, tolerance: float) -> SwitchingLaw:
    corridor, train = swept.corridor, swept.corridor.section.train
    deadlines = [corridor.edge_at(point.position) for point in corridor.section.run.timed_points]
    softness = 1.0 if train.drive.is_constant else time_constant(corridor) ** SOFT_LAW

    def fit(row: int) -> Surface:
        within = tolerance * softness * (FRICTION_COARSENESS if row == FRICTION else 1.0)
        return fit_surface(swept.surfaces[row], swept.plan, spare_time(corridor), deadlines, within)

    power, brake, *friction = on_all_cores(fit, range(len(swept.surfaces)))
    step, steps = time_steps(corridor.section, settings)
    speeds = corridor.able.speeds
    return SwitchingLaw(
        power=power,
        brake=brake,
        step=step,
        time_steps=steps,
        top_speed=_single(top_speed(corridor)),
        gain=_single(train.inertia / time_constant(corridor)),
        max_traction=_single(train.max_traction(speeds).max()),
        max_brake=_single(train.planned_brake(speeds).max()),
        gap=_single(switching_gap(corridor.service, tolerance)),
        friction=next(iter(friction), None),
    )


def time_steps(section: Section, settings: SweepSettings) -> tuple[float, int]:
    """The step in s, by default 1, 2 or 5 times a power of ten, and how many the law has."""
    decade = 10.0 ** np.floor(np.log10(max(section.trip_time / 50, 1.0)))
    usual = decade * max(
        digit for digit in (1, 2, 5) if digit == 1 or digit * decade <= section.trip_time / 50
    )
    step = _single(settings.step or usual)
    steps = int(np.ceil(HORIZON * section.trip_time / step))
    if steps > MAX_TIME_STEPS:
        raise section.error(
            f"steps of {step:g} s make {steps} time steps, and the most is {MAX_TIME_STEPS}; raise sweep.step"
        )
    return step, steps


def _single(value: float) -> float:
    """As the C code holds it."""
    return float(np.float32(value))
