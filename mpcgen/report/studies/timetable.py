"""The timetable: each section's energy over its running time, and how the split moves time and price."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcgen.model.types import KWH
from mpcgen.report.studies.profiles import MOST_NAMES, section_bars
from mpcgen.report.style import BLUE, GREY, INK, new_figure, plot_style
from mpcgen.studies.timetable import TimetableStudy


@plot_style()
def draw(result: TimetableStudy) -> Figure:
    figure = new_figure(f"Running times of least energy: {result.scenario.title}", 11, 7)
    axes = figure.subplot_mosaic([["curves", "curves"], ["time", "price"]], height_ratios=(3, 2))
    _draw_curves(axes["curves"], result)
    timetables = [("new", [each.time for each in result.sections], BLUE)]
    if result.scheduled_energy is not None:
        timetables.insert(0, ("old", [each.section.trip_time for each in result.sections], GREY))
    slack, prices = [], []
    for name, times, colour in timetables:
        pairs = list(zip(result.sections, times, strict=True))
        slack.append((name, [time - each.fastest_time for each, time in pairs], colour))
        prices.append((name, [each.curve.price(time) / KWH for each, time in pairs], colour))
    section_bars(axes["time"], slack, "time beyond the fastest run, s")
    section_bars(axes["price"], prices, "price of time, kWh/s")
    return figure


def _draw_curves(axes: Axes, result: TimetableStudy) -> None:
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(result.sections)))
    for each, colour in zip(result.sections, colours, strict=True):
        times = each.curve_times()
        energies = each.curve.energy(times) / KWH
        axes.plot(times, energies, color=colour, linewidth=1.1)
        if len(result.sections) <= MOST_NAMES:
            name = str(each.section.index)
            axes.annotate(
                name, (times[0], energies[0]), (0, 3), textcoords="offset points", color=colour, ha="center"
            )
    old = [
        (each.section.trip_time, energy / KWH)
        for each in result.sections
        if (energy := each.scheduled_energy) is not None
    ]
    if old:
        axes.plot(*np.transpose(old), "o", color=GREY, markerfacecolor="white", label="old")
    new = [(each.time, each.energy / KWH) for each in result.sections]
    axes.plot(*np.transpose(new), "o", color=INK, markersize=4, label="new")
    axes.set(xlabel="running time, s", ylabel="least net energy, kWh", title="One curve for each section")
    axes.legend(loc="upper right")
