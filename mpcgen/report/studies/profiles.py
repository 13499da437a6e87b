"""Speed along the line, coloured by phase, over the track's height: what the studies of runs draw."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from mpcgen.model import Section, Supply
from mpcgen.model.types import KMH
from mpcgen.report.style import GREY, INK, PHASE_COLOURS, label
from mpcgen.studies.profile import Profile

MOST_NAMES = 30  # more would overlap


def draw_speeds(axes: Axes, profiles: Sequence[Profile]) -> None:
    """Distance is in km from the first departure."""
    origin = profiles[0].section.run.start
    for kind, colour in PHASE_COLOURS.items():
        lines = [
            np.column_stack([(profile.section.run.start - origin + phase.position) / 1e3, phase.speed / KMH])
            for profile in profiles
            for phase in profile.phases
            if phase.kind == kind
        ]
        if lines:
            axes.add_collection(LineCollection(lines, colors=colour, label=kind, capstyle="round", zorder=3))
    sections = [profile.section for profile in profiles]
    edges = np.concatenate([section.run.start + section.limit_steps[0] for section in sections])
    limits = np.concatenate([section.limit_steps[1] for section in sections]) / KMH
    edges = (np.append(edges, sections[-1].run.end) - origin) / 1e3
    axes.stairs(limits, edges, baseline=None, color=INK, linewidth=0.7, label="limit")
    axes.set(xlim=(0, edges[-1]), ylim=(0, 1.2 * limits.max()), ylabel="speed, km/h")
    axes.set_xlabel("distance from the first departure, km")
    _mark_supply(axes, sections[0].track.supply, origin)
    axes.legend(loc="upper right", ncols=6)
    _name_stops(axes, sections)
    _shade_height(axes, sections)


def _mark_supply(axes: Axes, zones: Sequence[Supply], origin: float) -> None:
    spans = [((zone.start - origin) / 1e3, zone.length / 1e3) for zone in zones]
    if spans:
        foot = (0, 0.03 * axes.get_ylim()[1])
        axes.broken_barh(spans, foot, color=INK, alpha=0.5, label="limited supply")


def _name_stops(axes: Axes, sections: Sequence[Section]) -> None:
    origin = sections[0].run.start
    served = {round(at, 3) for section in sections for at in (section.run.start, section.run.end)}
    stops = [stop for stop in sections[0].track.stops if stop.name and round(stop.position, 3) in served]
    if 0 < len(stops) <= MOST_NAMES:
        top = axes.secondary_xaxis("top")
        positions = [(stop.position - origin) / 1e3 for stop in stops]
        top.set_xticks(
            positions, [label(stop.name, 22) for stop in stops], rotation=35, ha="left", fontsize=8
        )


def _shade_height(axes: Axes, sections: Sequence[Section]) -> None:
    track, start, end = sections[0].track, sections[0].run.start, sections[-1].run.end
    at = np.unique(np.clip([start, end, *(position for position, _ in track.gradients)], start, end))
    height = track.height(at) - track.height(start)
    if np.ptp(height) < 0.01:
        return
    behind = axes.twinx()
    floor = height.min() - 0.1 * np.ptp(height)
    behind.fill_between((at - start) / 1e3, floor, height, color=GREY, alpha=0.2, linewidth=0)
    behind.set(ylim=(floor, floor + 2.5 * np.ptp(height)), ylabel="height (shaded), m")
    behind.grid(visible=False)
    behind.spines["right"].set_visible(True)
    axes.set_zorder(behind.get_zorder() + 1)
    axes.patch.set_visible(False)


def section_bars(axes: Axes, series: Sequence[tuple[str, Sequence[float], str]], unit: str) -> None:
    """Bars side by side for each section. A series is (name, one value per section, colour)."""
    width = 0.8 / len(series)
    for number, (name, values, colour) in enumerate(series):
        at = np.arange(len(values)) + (number + 0.5) * width - 0.4
        axes.bar(at, values, width, color=colour, label=name)
    count = len(series[0][1])
    axes.set(xlabel="section", ylabel=unit, xlim=(-1, count))
    ticks = MaxNLocator(14, integer=True, min_n_ticks=1).tick_values(0, count)
    axes.set_xticks([tick for tick in ticks if 0 <= tick < count])
    axes.margins(y=0.25)
    axes.grid(visible=False, axis="x")
    axes.legend(loc="upper right", ncols=len(series))
