"""The refined model of one section, as the stages that the recursion solves."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact.lines import Lines
from mpcgen.synthesis.exact.refined.ends import Ends
from mpcgen.synthesis.exact.refined.motion import Motion
from mpcgen.synthesis.exact.refined.permitted import permitted_polygons
from mpcgen.synthesis.exact.refined.reference import Reference
from mpcgen.synthesis.exact.solution import Rollout
from mpcgen.synthesis.exact.system import PwaSystem, Stage

#: States this far above the highest limit still have a law, which takes them back under it.
HEADROOM = 0.5  # m/s
#: A run with one per cent less time is up to this many per cent faster at its fastest.
CATCH_UP = 2.0
#: The drive's response takes at most this share of the first step.
LONGEST_DELAY = 0.75


@dataclass(frozen=True)
class RefinedModel:
    reference: Reference
    steps: int
    height_tolerance: float
    delay: float
    speed_room: float
    most_late: float

    @property
    def step(self) -> float:
        return self.reference.corridor.section.trip_time / self.steps

    @cached_property
    def motion(self) -> Motion:
        return Motion(self.reference, self.step, self.height_tolerance)

    @cached_property
    def ends(self) -> Ends:
        return Ends(self.reference, self.step, self.most_late)

    @cached_property
    def problem(self) -> tuple[PwaSystem, list[Stage]]:
        corridor, step = self.reference.corridor, self.step
        section, able = corridor.section, corridor.able
        windows = [self._window(k) for k in range(1, self.steps + 1)]
        running = list(self.motion.modes())
        farthest = (windows[-1] @ (1, step)).max() + able.best_acceleration * step**2
        delay = min(self.reference.start_delay, LONGEST_DELAY * step)
        starting = list(self.motion.modes(delay, farthest))
        forces = section.train.inertia * floats([-able.brake.max(), able.traction.max()])
        bounds = [(0.0, section.length), (0.0, section.limit_steps[1].max() + HEADROOM)]
        system = PwaSystem(running + starting, bounds, 1.5 * forces)
        # No run waits on the line, and every run reaches this speed with ease in its first step.
        ((_, first_speed),) = self.reference.states(self.reference.start_delay + step - delay)
        least_speed = min(corridor.crawl, first_speed / 4)
        allowed = permitted_polygons(self.reference, step, least_speed)
        modes = [range(len(running))] * (self.steps - 1) + [range(len(running), len(system.modes))]
        ends = (self.ends.regions(k) for k in range(1, self.steps + 1))
        return system, [
            Stage(own, window, allowed, end) for own, window, end in zip(modes, windows, ends, strict=True)
        ]

    @property
    def resistance_lines(self) -> list[Lines]:
        return [Lines("fitted", 0.0, self.motion.top_speed, self.motion.resistance[None])]

    @property
    def effort_lines(self) -> tuple[list[Lines], list[Lines]]:
        """Those of traction and of braking."""
        return self.motion.traction, [Lines("", 0.0, self.motion.top_speed, self.motion.brakes[1])]

    def energy(self, run: Rollout) -> float:
        """The net energy of a whole run in J, without the price of its lateness."""
        (start, _), (end, speed) = run.states[0], run.states[-1]
        climb = self.ends.climb_cost(start) - self.ends.climb_cost(end)
        return float(run.costs[0] - run.costs[-1] + climb + self.ends.energy(end, speed))

    def _window(self, steps_to_go: int) -> FloatArray:
        """A box around the reference run up to `delay` earlier and later, with room to catch up."""
        section = self.reference.corridor.section
        time = section.trip_time - steps_to_go * self.step
        states = self.reference.states(time + (self.delay + self.step / 2) * np.linspace(-1, 1, 9))
        stretch = 1 + CATCH_UP * min(self.delay / section.trip_time, 1)
        room = self.speed_room * floats([2 * self.step, 2.0])
        least = np.maximum(states.min(axis=0) / (1, stretch) - room, 0)
        most = states.max(axis=0) * (1, stretch) + room
        most = np.minimum(most, (section.length, self.motion.top_speed + HEADROOM))
        return floats([least, (most[0], least[1]), most, (least[0], most[1])])
