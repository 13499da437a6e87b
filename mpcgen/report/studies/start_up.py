"""Start-up: acceleration over gradient for each car count, and the three starts."""

from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcgen.model.types import KMH, KWH
from mpcgen.report.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, new_figure, plot_style
from mpcgen.studies.start_up import StartUpStudy

MOST_CAR_COUNTS = 8


@plot_style()
def draw(result: StartUpStudy) -> Figure:
    figure = new_figure(f"Start-up: {result.scenario.title}", 11, 7)
    axes = figure.subplot_mosaic([["gradient", "force"], ["speed", "energy"]])
    _draw_accelerations(axes["gradient"], result)
    _draw_limits(axes["force"], result)
    starts = result.starts[:3]
    for start, colour, dashes in zip(starts, (RED, BLUE, GREEN), ("-", "-", "--"), strict=True):
        speed = start.change.speed / KMH
        axes["force"].plot(speed, start.force / 1e3, dashes, color=colour, label=start.mode)
        axes["speed"].plot(
            start.change.time, speed, dashes, color=colour, label=f"{start.mode}: {start.time:.1f} s"
        )
        bar = axes["energy"].barh(start.mode, start.energy / KWH, 0.5, color=colour)
        axes["energy"].bar_label(bar, fmt="%.2f", padding=3)
    used = starts[0].force.max()
    highest = np.clip(result.consist.train.traction(0.0), used, 2 * used)
    axes["force"].set(title="Force at the wheel", xlabel="speed, km/h", ylabel="kN")
    axes["force"].set(xlim=(0, result.top_speed / KMH), ylim=(0, 1.35 * highest / 1e3))
    axes["force"].legend(loc="upper right", ncols=2, frameon=True, edgecolor="none", framealpha=0.9)
    axes["speed"].set(title="To top speed", xlabel="time, s", ylabel="speed, km/h", xlim=0, ylim=0)
    axes["speed"].legend(loc="lower right")
    axes["energy"].axvline(result.kinetic_energy / KWH, color=INK, linewidth=0.8, label="kinetic energy")
    axes["energy"].set(title="Energy drawn", xlabel="kWh", ylim=(2.5, -0.8), xmargin=0.15)
    axes["energy"].grid(visible=False, axis="y")
    axes["energy"].legend(loc="upper left")
    return figure


def _draw_accelerations(axes: Axes, result: StartUpStudy) -> None:
    gradients = 1e3 * np.array(result.gradients)
    counts = sorted({each.cars for each in result.compositions})
    for cars, colour in zip(counts[:: -(-len(counts) // MOST_CAR_COUNTS)], cycle((PURPLE, ORANGE, SKY, INK))):
        group = [each for each in result.compositions if each.cars == cars]
        own = min(
            group, key=lambda each: (abs(each.axle_load - result.consist.axle_load), abs(each.loading - 1))
        )
        spread = np.array([each.accelerations for each in group])
        axes.fill_between(
            gradients, spread.min(axis=0), spread.max(axis=0), color=colour, alpha=0.2, linewidth=0
        )
        axes.plot(gradients, own.accelerations, "o-", markersize=3, color=colour, label=str(cars))
    axes.set(
        title="At rest; bands span the axle loads and loadings", xlabel="gradient, per mille", ylabel="m/s²"
    )
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.legend(title="cars")


def _draw_limits(axes: Axes, result: StartUpStudy) -> None:
    speed, train = np.linspace(0, result.top_speed, 300), result.consist.train
    axes.plot(speed / KMH, result.consist.adhesion(speed) / 1e3, ":", color=INK, label="adhesion", zorder=3)
    axes.plot(speed / KMH, train.traction(speed) / 1e3, color=GREY, linewidth=0.8, label="effort")
    axes.plot(speed / KMH, train.resistance(speed) / 1e3, "-.", color=GREY, linewidth=0.8, label="resistance")
