"""Speed caps: the capped trip beside the flat-out and the optimal one, and the swarm's progress."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcgen.model.types import KMH, KWH
from mpcgen.report.studies.profiles import draw_speeds, section_bars
from mpcgen.report.style import BLUE, GREY, INK, ORANGE, PURPLE, new_figure, plot_style
from mpcgen.studies.speed_caps import SpeedCapStudy

LEAST_RANGE = 0.01  # of the energy


@plot_style()
def draw(result: SpeedCapStudy) -> Figure:
    figure = new_figure(f"Speed caps: {result.scenario.title}", 11, 7)
    axes = figure.subplot_mosaic(
        [["speed", "speed"], ["energy", "swarm"]], height_ratios=(3, 2), width_ratios=(2, 1)
    )
    _draw_trips(axes["speed"], result)
    energies = np.transpose([section.energies for section in result.sections]) / KWH
    series = zip(("flat out", "capped", "optimal law"), energies, (GREY, ORANGE, PURPLE), strict=True)
    section_bars(axes["energy"], list(series), "energy with auxiliaries, kWh")
    _draw_swarm(axes["swarm"], result)
    return figure


def _draw_trips(axes: Axes, result: SpeedCapStudy) -> None:
    draw_speeds(axes, result.profiles)
    origin = result.scenario.runs[0].start
    trips = {
        "flat out": ([section.baseline for section in result.sections], GREY),
        "optimal law": ([section.optimal for section in result.sections], PURPLE),
    }
    for name, (runs, colour) in trips.items():
        pairs = zip(result.scenario.runs, runs, strict=True)
        position = np.concatenate([timed.start - origin + run.course.position for timed, run in pairs])
        speed = np.concatenate([run.speed for run in runs])
        axes.plot(position / 1e3, speed / KMH, color=colour, linewidth=0.9, label=name)
    axes.legend(loc="upper right", ncols=7)


def _draw_swarm(axes: Axes, result: SpeedCapStudy) -> None:
    history, direct = result.trip.history, result.trip.direct_energy
    axes.plot(np.arange(1, len(history) + 1), history / KWH, color=BLUE, label="swarm's best")
    if direct is not None:
        axes.axhline(direct / KWH, color=INK, linestyle="--", linewidth=0.9, label="direct search")
    # Without a least range, the last digits of a swarm that had nothing to find would look like a gain.
    low, high = axes.get_ylim()
    room = max(LEAST_RANGE * abs(low) - (high - low), 0) / 2
    axes.set_ylim(low - room, high + room)
    axes.set(xlabel="moves of the swarm", ylabel="energy of the trip, kWh")
    axes.legend()
