"""The figures of Novak and Vašak's paper, for any section."""

from functools import partial
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import TwoSlopeNorm
from matplotlib.figure import Figure

from mpcgen.model import Scenario, Section
from mpcgen.model.driving import stop_tolerance
from mpcgen.model.types import KMH, FloatArray, floats
from mpcgen.report.region_plot import FORCE_COLOURS, force_map
from mpcgen.report.style import BLUE, GREEN, INK, ORANGE, new_figure, plot_style
from mpcgen.sil.outcome import Trace
from mpcgen.synthesis.exact.lines import Lines
from mpcgen.synthesis.exact.recursion import RegionBudgetError
from mpcgen.synthesis.exact.refined.problem import RefinedModel
from mpcgen.synthesis.exact.section import Solved, solve_section

RANGE_COLOURS = (BLUE, GREEN, ORANGE)
COLUMNS, ROWS = 600, 360
POSITION_LABEL, SPEED_LABEL = "position, m", "speed, km/h"


def exact_figures(scenario: Scenario, section: int = 0, trace: Trace | None = None) -> dict[str, Figure]:
    """Solves the section again, since a controller stores only the states near its timetable.

    The paper's model is solved for all states, or for the reachable ones if all are beyond the region budget.
    The `trace` of a simulated run is drawn beside the model's.
    """
    own = scenario.sections[section]
    given = (own, scenario.exact, scenario.controller_service)
    solve = partial(solve_section, *given, etcs=scenario.etcs, tolerance=stop_tolerance(scenario))
    try:
        solved = solve(everywhere=True)
    except RegionBudgetError:
        solved = solve()
    return {
        "resistance": draw_resistance(own, solved.model.resistance_lines),
        "effort": draw_effort(own, *solved.model.effort_lines),
        "run": draw_run(solved, trace),
        "cost": draw_cost(solved),
        "partition": draw_partition(solved),
    }


@plot_style()
def draw_resistance(section: Section, fitted: list[Lines]) -> Figure:
    """The paper's figure 2."""
    figure = new_figure("Running resistance and its lines", 7, 4.5)
    axes = figure.subplots()
    speeds = np.linspace(0, section.limit_steps[1].max(), 200)
    axes.plot(speeds / KMH, section.train.resistance(speeds) / 1e3, color=INK, label="train")
    _draw_lines(axes, fitted)
    axes.set(xlabel=SPEED_LABEL, ylabel="resistance on level track, kN")
    axes.legend()
    return figure


@plot_style()
def draw_effort(section: Section, traction: list[Lines], brake: list[Lines]) -> Figure:
    """The paper's figure 3. In service the braking lines keep the load margin and the reserve."""
    figure = new_figure("Traction and braking limits and their lines", 7, 4.5)
    axes = figure.subplots()
    speeds = np.linspace(0, section.limit_steps[1].max(), 200)
    axes.plot(speeds / KMH, section.train.max_traction(speeds) / 1e3, color=INK, label="train")
    axes.plot(speeds / KMH, -section.train.max_brake(speeds) / 1e3, color=INK)
    _draw_lines(axes, traction)
    _draw_lines(axes, [own._replace(name="") for own in brake], sign=-1)
    axes.set(xlabel="mean speed of a step, km/h", ylabel="force, kN")
    axes.legend(ncols=2)
    return figure


def _draw_lines(axes: Axes, fitted: list[Lines], sign: int = 1) -> None:
    for own, colour in zip(fitted, cycle(RANGE_COLOURS)):
        speeds = np.linspace(own.least, own.most, 200)
        force = np.min([np.polyval(line, speeds) for line in own.lines], axis=0)
        axes.plot(speeds / KMH, sign * force / 1e3, "--", color=colour, label=own.name)


@plot_style()
def draw_run(solved: Solved, trace: Trace | None = None) -> Figure:
    """The paper's figures 5 and 6. A run of the refined model ends where it coasts onto the braking curve."""
    plan, duration = solved.plan, solved.model.step * solved.solution.steps
    times = solved.model.step * np.arange(len(plan.states))
    figure = new_figure(f"Optimal run in {duration:g} s: {solved.energy / 1e6:.1f} MJ on the model", 8, 7)
    force, speed, path = figure.subplots(3, sharex=True)
    force.stairs(plan.inputs / 1e3, times, baseline=None, color=BLUE, linewidth=1.5, label="model")
    speed.plot(times, plan.states[:, 1] / KMH, ".-", color=BLUE)
    path.plot(times, plan.states[:, 0], ".-", color=BLUE)
    if trace is not None:
        driven = trace[trace["time"] <= duration]
        for axes, values in (
            (force, driven["force"] / 1e3),
            (speed, driven["speed"] / KMH),
            (path, driven["position"]),
        ):
            axes.plot(
                driven["time"], values, color=ORANGE, linewidth=1, label="controller on the nonlinear plant"
            )
        force.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    force.set(ylabel="force, kN")
    speed.set(ylabel=SPEED_LABEL)
    path.set(ylabel=POSITION_LABEL, xlabel="time, s")
    return figure


@plot_style()
def draw_cost(solved: Solved) -> Figure:
    """The paper's figure 7: the cost to go with the whole running time left.

    The refined model then has only the departure, so it is shown half-way, with its price of lateness.
    """
    model, steps = solved.model, solved.solution.steps
    if isinstance(model, RefinedModel):
        steps = _half_way(solved)
    figure = new_figure(f"Least energy to the platform with {steps * model.step:.4g} s to go", 8, 5)
    axes = figure.subplots()
    positions, speeds = _grid(solved, steps)
    costs = floats([[solved.solution.cost(steps, (s, v)) for s in positions[::10]] for v in speeds[::10]])
    if isinstance(model, RefinedModel):
        costs += model.ends.climb_cost(positions[::10])
    known = np.ma.masked_invalid(costs / 1e6)
    if known.count() > 3:
        filled = axes.contourf(positions[::10], speeds[::10] / KMH, known, levels=24, cmap="viridis")
        figure.colorbar(filled, label="net energy, MJ")
    axes.set(xlabel=f"{POSITION_LABEL} (white: no region)", ylabel=SPEED_LABEL)
    axes.grid(visible=False)
    return figure


@plot_style()
def draw_partition(solved: Solved, steps_to_go: int | None = None) -> Figure:
    """The regions of one step and their force, by default half-way through the run."""
    step = steps_to_go or _half_way(solved)
    regions, plan = solved.solution.regions(step), solved.plan.states / (1, KMH)
    figure = new_figure(f"{len(regions)} regions with {step * solved.model.step:.4g} s to go", 9, 5.5)
    axes = figure.subplots()
    positions, speeds = _grid(solved, step)
    least, most = solved.solution.system.input_bounds / 1e3
    forces = force_map(regions, positions, speeds) / 1e3
    norm = TwoSlopeNorm(0, np.nanmin(forces, initial=least / 10), np.nanmax(forces, initial=most / 10))
    image = axes.pcolormesh(positions, speeds / KMH, forces, cmap=FORCE_COLOURS, norm=norm, rasterized=True)
    outlines = [region.vertices / (1, KMH) for region in regions]
    axes.add_collection(PolyCollection(outlines, facecolors="none", edgecolors=(INK, 0.6), linewidths=0.35))
    axes.plot(*plan.T, ":", color=INK, linewidth=1)
    axes.plot(
        *plan[min(solved.solution.steps - step, len(plan) - 1)],
        "o",
        color=INK,
        markeredgecolor="white",
        markersize=8,
    )
    axes.set(xlabel=f"{POSITION_LABEL} (dotted: the optimal run, and where it is now)", ylabel=SPEED_LABEL)
    axes.grid(visible=False)
    figure.colorbar(image, label="force of the law, kN")
    return figure


def _half_way(solved: Solved) -> int:
    return solved.solution.steps - len(solved.plan.inputs) // 2


def _grid(solved: Solved, steps_to_go: int) -> tuple[FloatArray, FloatArray]:
    """Positions and speeds that span a step's regions."""
    corners = np.vstack([region.vertices for region in solved.solution.regions(steps_to_go)])
    (left, low), (right, high) = corners.min(axis=0), corners.max(axis=0)
    return np.linspace(left, right, COLUMNS + 1), np.linspace(low, high, ROWS + 1)
