"""The storage plan and its replay along the line, and the net energy by linearisation step."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcgen.model.types import KMH, FloatArray
from mpcgen.report.studies.profiles import draw_speeds
from mpcgen.report.style import BLUE, GREY, INK, ORANGE, RED, new_figure, plot_style
from mpcgen.studies.storage_plan import StoragePlanStudy
from mpcgen.studies.storage_plan.plan import Plan
from mpcgen.studies.storage_plan.settings import MJ


@plot_style()
def draw(result: StoragePlanStudy) -> Figure:
    scenario, runs = result.plan.journey.scenario, result.chosen.replayed
    figure = new_figure(f"Storage plan: {scenario.title}", 11, 7)
    axes = figure.subplot_mosaic([["speed", "speed"], ["store", "step"]], width_ratios=(2, 1))
    replayed_at = _along_line(result.plan, [run.position for run in runs])
    draw_speeds(axes["speed"], result.profiles)
    speeds = np.concatenate([run.speed for run in runs]) / KMH
    axes["speed"].plot(replayed_at, speeds, color=INK, linestyle=":", linewidth=1, label="replay", zorder=4)
    axes["speed"].legend(loc="upper right", ncols=6)
    _draw_store(axes["store"], result, replayed_at)
    _draw_steps(axes["step"], result)
    return figure


def _along_line(plan: Plan, positions: list[FloatArray]) -> FloatArray:
    """Positions in each section, as km from the first departure."""
    runs = plan.journey.scenario.runs
    return (
        np.concatenate([run.start - runs[0].start + at for run, at in zip(runs, positions, strict=True)])
        / 1e3
    )


def _draw_store(axes: Axes, result: StoragePlanStudy, replayed_at: FloatArray) -> None:
    courses = result.plan.journey.courses
    at = _along_line(result.plan, [course.position for course in courses])
    cases = {"without station charging": (result.without_charging, ORANGE), "plan": (result.chosen, BLUE)}
    for name, (case, colour) in cases.items():
        if case.solved and (name == "plan" or case is not result.chosen):
            stored = np.concatenate([case.solved.plan.stored(index) for index in range(len(courses))])
            axes.plot(at, stored / MJ, color=colour, label=name)
    stored = np.concatenate([run.stored for run in result.chosen.replayed])
    axes.plot(replayed_at, stored / MJ, color=INK, linestyle=":", linewidth=1, label="replay")
    capacity = result.plan.store.capacity / MJ
    axes.axhline(capacity, color=GREY, linewidth=0.9, label="capacity")
    axes.set(
        xlabel="distance from the first departure, km", ylabel="energy in the store, MJ", xlim=(0, at[-1])
    )
    axes.set_ylim(0, 1.2 * capacity or 1.0)
    axes.legend(loc="upper right", ncols=4)


def _draw_steps(axes: Axes, result: StoragePlanStudy) -> None:
    cases = [case for case in result.by_step if case.solved]
    steps = [case.step for case in cases]
    planned, replayed = np.array([(case.net_energy, case.replayed_energy) for case in cases], float).T / MJ
    axes.plot(steps, planned, "o-", color=BLUE, label="plan")
    axes.plot(steps, replayed, "x:", color=INK, label="replay")
    if result.printed_energy is not None:
        axes.axhline(result.printed_energy / MJ, color=RED, linestyle="--", linewidth=0.9, label="printed")
    axes.set(xlabel="linearisation step, m/s", ylabel="net energy, MJ")
    axes.set_xlim(left=0)
    axes.legend()
