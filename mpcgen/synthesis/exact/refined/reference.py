"""The operating point: the run around which the model is fitted and the law is stored."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.model.course import Ability
from mpcgen.model.trajectory import Trajectory
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.corridor import Corridor
from mpcgen.synthesis.exact.lines import planned_ability

#: A reference run that is no earlier than this is on time.
ON_TIME = 1.5  # s


@dataclass(frozen=True)
class Reference:
    corridor: Corridor
    run: Trajectory
    #: What a second of running time is worth on that run, W.
    price: float
    #: What rounding off the last braking curve adds to the running time, s.
    spare_time: float

    @cached_property
    def able(self) -> Ability:
        return planned_ability(self.corridor)

    @property
    def start_delay(self) -> float:
        """Seconds of traction that a start from rest loses to dead time, lag and the jerk limit."""
        service, moving = self.corridor.service, self.corridor.course.initial_speed > 0
        return 0.0 if moving else service.response + self.able.best_acceleration / (2 * service.command_jerk)

    @property
    def earliness(self) -> float:
        """Seconds that are left over where even a crawl cannot use up the running time."""
        taken = self.start_delay + self.run.duration + self.spare_time
        left = self.corridor.section.trip_time - taken
        return left if left > ON_TIME else 0.0

    @property
    def climb_price(self) -> float:
        """J at the pantograph for each J by which the fitted gradient misses the track's height.

        It is what motion is worth at least. At a higher price, a run would gain by seeking out those errors.
        """
        drive = self.run.train.drive
        return max(drive.regen_gain, drive.traction_cost / 2)

    def states(self, time: ArrayLike) -> FloatArray:
        """Rows of position and speed, at times since the departure."""
        run, moving = self.run, floats(time) - self.start_delay
        return np.column_stack([np.interp(moving, run.time, own) for own in (run.course.position, run.speed)])

    def speed_at(self, position: ArrayLike) -> FloatArray:
        return floats(np.interp(floats(position), self.run.course.position, self.run.speed))

    def climb_to(self, position: ArrayLike) -> FloatArray:
        """The work against gradients, curves and tunnels from the departure, in J per kg of inertia."""
        return floats(np.interp(floats(position), *self._climb))

    @cached_property
    def _climb(self) -> tuple[FloatArray, FloatArray]:
        """The first and the last gradient go on for a section's length beyond the stops."""
        course, train = self.run.course, self.run.train
        line = course.line + (course.drag - train.davis[2] / train.inertia) * self.run.mean_speed**2
        length = course.position[-1]
        at = np.concatenate([[-length], course.position, [2 * length]])
        work = np.append(0.0, np.cumsum(np.pad(line, 1, "edge") * np.diff(at)))
        return at, work - work[1]
