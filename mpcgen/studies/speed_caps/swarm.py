"""The particle swarm that picks the caps.

A particle holds, for each section, the lowest cap that it would need without coasting, named by the running
time that this cap gives, and with four phases how far the cap is raised above that in exchange for coasting.
Naming caps by their times turns the limits into a box and one sum, so every particle is a trip that keeps
them, and no penalty has to be tuned. Energies are interpolated between simulated runs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO  # type: ignore[import-untyped]
from pymoo.core.problem import Problem  # type: ignore[import-untyped]
from scipy.ndimage import map_coordinates

from mpcgen.model.types import FloatArray, Progress, floats
from mpcgen.studies.speed_caps.limits import TimeLimits
from mpcgen.studies.speed_caps.settings import SpeedCapSettings
from mpcgen.studies.speed_caps.survey import Survey

TIME_NODES, SHARE_NODES = 129, 17
#: The swarm stops when this many moves have lowered its best energy by less than this share.
PATIENCE, SETTLED = 60, 1e-6


@dataclass(frozen=True)
class Choice:
    times: FloatArray
    caps: FloatArray
    #: The best energy after each move of the swarm, J.
    history: FloatArray


class _Landscape:
    """Cap and energy of each section over the unit square of (root of the slack used, share of coasting)."""

    def __init__(self, surveys: Sequence[Survey], limits: TimeLimits) -> None:
        self.limits = limits
        # On a climb that needs momentum, the train may stall before it is as slow as the limits allow.
        slowest = np.minimum(limits.most, [grid.times[-1, 0] for grid in surveys])
        self.spans = np.maximum(slowest - limits.least, 0.0)
        # Energy falls with the root of the first seconds of slack, so the nodes crowd there.
        used, shares = np.linspace(0, 1, TIME_NODES) ** 2, np.linspace(0, 1, SHARE_NODES)
        sections = zip(surveys, limits.least, self.spans, strict=True)
        tables = floats([grid.taking(least + span * used, shares) for grid, least, span in sections])
        self.caps, self.energies = tables[:, 0], tables[:, 1]

    def place(self, particles: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Roots and shares, with the slack of all sections scaled down where the trip would be late."""
        roots, shares = np.hsplit(particles, [len(self.spans)])
        wanted = np.maximum(roots**2 @ self.spans, 1e-12)
        roots = roots * np.sqrt(np.minimum(self.limits.slack / wanted, 1.0))[:, None]
        return roots, shares if shares.size else np.zeros_like(roots)

    def read(self, table: FloatArray, roots: FloatArray, shares: FloatArray) -> FloatArray:
        sections = np.broadcast_to(np.arange(len(table)), roots.shape)
        where = [sections, roots * (TIME_NODES - 1), shares * (SHARE_NODES - 1)]
        return floats(map_coordinates(table, where, order=1, mode="nearest"))


def fly_swarm(
    surveys: Sequence[Survey], limits: TimeLimits, settings: SpeedCapSettings, progress: Progress
) -> Choice:
    land = _Landscape(surveys, limits)
    problem = Problem(n_var=len(surveys) * (settings.phases - 2), n_obj=1, xl=0.0, xu=1.0)
    swarm = PSO(pop_size=settings.particles)
    swarm.setup(problem, termination=("n_gen", settings.iterations), seed=settings.seed)
    history: list[float] = []
    while swarm.has_next() and not _settled(history):
        particles = swarm.ask()
        energies = land.read(land.energies, *land.place(particles.get("X")))
        particles.set("F", energies.sum(axis=1, keepdims=True))
        swarm.tell(infills=particles)
        history.append(float(swarm.opt[0].F[0]))
        progress(len(history) / settings.iterations)
    roots, shares = land.place(swarm.opt[0].X[None])
    times = limits.least + land.spans * roots[0] ** 2
    return Choice(times, land.read(land.caps, roots, shares)[0], floats(history))


def _settled(history: Sequence[float]) -> bool:
    return len(history) > PATIENCE and history[-PATIENCE - 1] - history[-1] <= SETTLED * abs(history[-1])
