"""The least-energy runs: speed along the line, and energy per section beside any published figures."""

from matplotlib.figure import Figure

from mpcgen.model.types import KWH
from mpcgen.report.studies.profiles import draw_speeds, section_bars
from mpcgen.report.style import BLUE, GREY, ORANGE, label, new_figure, plot_style
from mpcgen.studies.fixed_time import FixedTimeStudy

MOST_COMPARISONS = 3


@plot_style()
def draw(result: FixedTimeStudy) -> Figure:
    figure = new_figure(f"Least energy in the running time: {result.scenario.title}", 11, 7)
    comparisons = result.comparisons[:MOST_COMPARISONS]
    grid = figure.add_gridspec(2, len(comparisons) or 1, height_ratios=(3, 2))
    draw_speeds(figure.add_subplot(grid[0, :]), result.profiles)
    if not comparisons:
        energies = [profile.energy.net / KWH for profile in result.profiles]
        section_bars(figure.add_subplot(grid[1, 0]), [("optimum", energies, BLUE)], "net energy, kWh")
    for column, comparison in enumerate(comparisons):
        series = (
            ("driven", comparison.published.driven, GREY),
            ("published", comparison.published.optimal, ORANGE),
            ("ours", [profile.energy.net for profile in comparison.profiles], BLUE),
        )
        axes = figure.add_subplot(grid[1, column])
        shown = [
            (name, [value / KWH for value in values], colour) for name, values, colour in series if values
        ]
        section_bars(axes, shown, "net energy, kWh")
        axes.set_title(label(comparison.published.title, 140 // len(comparisons)))
    return figure
