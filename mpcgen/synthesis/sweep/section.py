"""The sweep of one section, from its corridor to its law."""

from dataclasses import dataclass

import numpy as np

from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Section
from mpcgen.model.bounds import MAX_TIME_STEPS
from mpcgen.model.settings.sweep import SweepSettings
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, Progress
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.sweep.mesh import fit_surface
from mpcgen.synthesis.sweep.plan import run_in_time
from mpcgen.synthesis.sweep.prices import Sweeper, on_all_cores
from mpcgen.synthesis.sweep.samples import Samples, cut_at, sample_surfaces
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


def sweep_section(corridor: Corridor, progress: Progress) -> SweptSection:
    sweeper, service, trip_time = Sweeper(corridor), corridor.service, corridor.section.trip_time
    policies = sweeper.policies(progress=progress)
    start = service.response + 0.5 / service.command_jerk
    plan, policies = run_in_time(sweeper, policies, trip_time - start - _spare_time(corridor), halvings=2)
    flat_out = _top_speed(corridor) + 1.0 + corridor.able.traction.max() * service.law_time_constant
    power, brake = sample_surfaces(sweeper, policies, flat_out, _spare_time(corridor))
    if corridor.section.run.passing_points:
        power, brake = obey_windows(sweeper, policies, (power, brake), flat_out)
        plan = run_through_windows(sweeper, (power, brake), start)
    fastest = corridor.fastest
    horizon = HORIZON * trip_time - fastest.time
    return SweptSection(
        corridor,
        cut_at(_keep_rolling(corridor, power), horizon),
        cut_at(_brake_ahead(sweeper, brake), horizon),
        plan,
    )


def fit_law(swept: SweptSection, settings: SweepSettings, tolerance: float) -> SwitchingLaw:
    corridor, train = swept.corridor, swept.corridor.section.train
    time_constant, envelope = corridor.service.law_time_constant, np.sqrt(2 * corridor.envelope)
    holding = _holding_force(corridor, envelope) * time_constant
    power, brake = on_all_cores(
        lambda job: fit_surface(*job, swept.plan, _spare_time(corridor), tolerance),
        [(swept.power, envelope + holding + tolerance), (swept.brake, envelope + tolerance)],
    )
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


def _spare_time(corridor: Corridor) -> float:
    """The law aims this much early, for what rounding off the last braking curve costs, s."""
    service = corridor.service
    return service.guard_time_constant / 2 + 0.1 / service.command_jerk


def _holding_force(corridor: Corridor, speed: FloatArray) -> FloatArray:
    """The traction per inertia that holds `speed` in the cell behind each edge."""
    course, able = corridor.course, corridor.able
    line, drag = np.append(course.line, course.line[-1]), np.append(course.drag, course.drag[-1])
    return np.clip(line + able.r0 + speed * (able.r1 + speed * drag), 0, able.traction.max())


def _keep_rolling(corridor: Corridor, power: Samples) -> Samples:
    """Proportional traction settles below the power speed, which must not take it below the floor."""
    floor = np.sqrt(2 * corridor.floor)
    raised = corridor.floor > np.median(corridor.floor)
    force = np.where(
        raised,
        np.interp(floor, corridor.able.speeds, corridor.able.traction),
        _holding_force(corridor, floor),
    )
    least = floor + force * corridor.service.law_time_constant
    return Samples(power.time, np.maximum(power.speed, least[:, None]))


def _brake_ahead(sweeper: Sweeper, brake: Samples) -> Samples:
    """An optimal train rides on the brake speed at full regeneration, so the ramp has to end there."""
    corridor = sweeper.corridor
    ramp = (
        np.interp(brake.speed, corridor.able.speeds, sweeper.law_brake) * corridor.service.law_time_constant
    )
    below = brake.speed < np.sqrt(2 * corridor.envelope)[:, None] - 1e-3
    lowered = np.where(below, np.maximum(brake.speed - ramp, brake.speed / 2), brake.speed)
    return Samples(brake.time, np.minimum.accumulate(lowered, axis=1))
