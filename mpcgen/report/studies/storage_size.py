"""Store size: what each section regenerates, and what each size saves and loses."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcgen.model.types import KWH, floats
from mpcgen.report.studies.profiles import section_bars
from mpcgen.report.style import BLUE, GREEN, INK, RED, new_figure, plot_style
from mpcgen.studies.storage_size import StorageSizeStudy
from mpcgen.studies.storage_size.result import PERIODS

COLOURS = {"peak": RED, "off_peak": BLUE, "daily": GREEN}


@plot_style()
def draw(result: StorageSizeStudy) -> Figure:
    figure = new_figure(f"Size of the store: {result.title}", 11, 7)
    if result.regenerated["daily"] == 0:
        figure.text(0.5, 0.5, "Nothing is regenerated, so no store saves anything.", ha="center")
        return figure
    axes = figure.subplot_mosaic([["sections", "sections"], ["trip", "day"]], height_ratios=(2, 3))
    trips = {"peak": result.peak, "off_peak": result.off_peak}
    series = [(PERIODS[key], (trip.regenerated / KWH).tolist(), COLOURS[key]) for key, trip in trips.items()]
    section_bars(axes["sections"], series, "regenerated, kWh")
    size = result.sizes[result.recommended] / KWH
    axes["sections"].axhline(size, color=INK, linestyle=":", label=f"recommended, {size:.2f} kWh")
    axes["sections"].legend(loc="upper right", ncols=3)
    _draw_savings(axes["trip"], result, list(trips), "kWh per trip")
    _draw_savings(axes["day"], result, ["daily"], "kWh per day")
    return figure


def _draw_savings(axes: Axes, result: StorageSizeStudy, periods: list[str], unit: str) -> None:
    order = np.argsort(result.sizes)
    sizes = result.sizes[order] / KWH
    for key in periods:
        name, colour = PERIODS[key], COLOURS[key]
        axes.plot(sizes, result.saved[key][order] / KWH, ".-", color=colour, label=f"{name}, saved")
        axes.plot(sizes, result.lost[key][order] / KWH, "--", color=colour, label=f"{name}, lost")
        if key in result.printed:
            printed = floats(result.printed[key])[order] / KWH
            axes.plot(sizes, printed, "o", color=colour, fillstyle="none", label=f"{name}, printed")
    axes.axvline(result.sizes[result.recommended] / KWH, color=INK, linestyle=":")
    axes.set(xlabel="size of the store, kWh", ylabel=unit)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=len(periods) if len(periods) > 1 else 3)
