"""The sweep of one section, from its corridor to its law."""

from dataclasses import dataclass

import numpy as np

from mpcgen.errors import warn
from mpcgen.law.surface import Surface
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Section
from mpcgen.model.bounds import MAX_TIME_STEPS
from mpcgen.model.settings.sweep import SweepSettings
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, Progress, floats
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.mesh import fit_surface
from mpcgen.synthesis.sweep.plan import run_in_time
from mpcgen.synthesis.sweep.prices import Sweeper, on_all_cores
from mpcgen.synthesis.sweep.samples import Samples, cut_at, sample_surfaces
from mpcgen.synthesis.sweep.shaping import arrival_leeway, holding_force, least_power_speed, spare_time
from mpcgen.synthesis.sweep.windows import obey_windows, run_through_windows

#: The law covers times to go of up to this many trip times.
HORIZON = 2.0
#: The domain reaches this far above the highest limit.
HEADROOM = 2.0  # m/s


@dataclass(frozen=True)
class SweptSection:
    corridor: Corridor
    power: Samples
    brake: Samples
    plan: Trajectory
    #: The price of time of the plan, W per kg of inertia.
    price: float


def sweep_section(corridor: Corridor, progress: Progress) -> SweptSection:
    service, trip_time = corridor.service, corridor.section.trip_time
    # The first policy beyond the horizon is needed too, to interpolate up to there.
    sweeper = Sweeper(corridor, longest=1.3 * HORIZON * trip_time)
    start, spare = service.response + 0.5 / service.command_jerk, spare_time(corridor)
    policies = sweeper.policies(progress=progress)
    plan, price = run_in_time(sweeper, policies, trip_time - start - spare, halvings=2)
    if (early := trip_time - start - spare - plan.duration) > 1.0:
        warn(corridor.section.message(f"even its slowest plan brings the train in {early:.0f} s early"))
    flat_out = _top_speed(corridor) + 1.0 + corridor.able.traction.max() * service.law_time_constant
    leeway = arrival_leeway(floats([policy.price for policy in policies]), price)
    power, brake = sample_surfaces(sweeper, policies, flat_out, spare + leeway)
    power, brake = obey_windows(sweeper, policies, (power, brake), flat_out)
    power = Samples(power.time, np.maximum(power.speed, least_power_speed(corridor)[:, None]))
    if corridor.section.run.passing_points:
        plan = run_through_windows(sweeper, (power, brake), start)
    horizon = HORIZON * trip_time - corridor.fastest.time
    return SweptSection(corridor, cut_at(power, horizon), cut_at(brake, horizon), plan, price)


def fit_law(swept: SweptSection, settings: SweepSettings, tolerance: float) -> SwitchingLaw:
    corridor, train = swept.corridor, swept.corridor.section.train
    time_constant, envelope = corridor.service.law_time_constant, np.sqrt(2 * corridor.envelope)
    holding = holding_force(corridor, envelope) * time_constant
    # A coast or a regeneration can end on the envelope at a lower limit, and must be right up to there.
    approach = np.maximum(envelope, np.append(0.0, envelope[:-1]))

    def fit(job: tuple[Samples, FloatArray]) -> Surface:
        return fit_surface(job[0], job[1] + tolerance, swept.plan, spare_time(corridor), tolerance)

    power, brake = on_all_cores(fit, [(swept.power, approach + holding), (swept.brake, approach)])
    step, steps = time_steps(corridor.section, settings)
    speeds = corridor.able.speeds
    return SwitchingLaw(
        power=power,
        brake=brake,
        step=step,
        time_steps=steps,
        top_speed=_single(_top_speed(corridor)),
        gain=_single(train.inertia / time_constant),
        max_traction=_single(train.max_traction(speeds).max()),
        max_brake=_single(train.planned_brake(speeds).max()),
        gap=_single(0.05 + 2 * tolerance + 5 * corridor.service.speed_noise),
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


def _top_speed(corridor: Corridor) -> float:
    return float(corridor.section.limit_steps[1].max()) + HEADROOM
