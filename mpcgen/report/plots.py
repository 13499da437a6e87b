"""The PNG plots of a simulated journey."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcgen.errors import InputError, warn
from mpcgen.law.law import Law
from mpcgen.law.store import load_law
from mpcgen.model import Section
from mpcgen.model.types import KMH, FloatArray
from mpcgen.report.line import Polyline, chainage, envelope_line, gradient_line, limit_line, supply_zones
from mpcgen.report.plot_files import plot_path, remove_plots
from mpcgen.report.region_plot import draw_regions
from mpcgen.report.style import BLUE, GREY, INK, ORANGE, RED, label, new_figure, plot_style, save_figure
from mpcgen.report.traces import Drive, thin_journey
from mpcgen.sil.simulation import SectionResult, Simulation

MOST_NAMES = 30  # more would overlap


def write_plots(simulation: Simulation, folder: str | Path) -> list[Path]:
    """Plot speed, force and the regions of the controller in `folder` into its `sil` folder.

    The regions, and for an exact law the figures of its paper, are of the first section that fails, or else
    of section 0.
    """
    remove_plots(simulation, folder)
    paths = []
    for name, figure in _figures(simulation, folder):
        paths.append(plot_path(simulation, folder, name))
        save_figure(figure, paths[-1])
    return paths


def _figures(simulation: Simulation, folder: str | Path) -> Iterator[tuple[str, Figure]]:
    traces = (result.outcome.trace for result in simulation.sections)
    drives = [Drive.of(trace) for trace in traces if trace is not None]
    thinned = thin_journey(drives)
    try:
        law = load_law(folder)
    except InputError as error:
        warn(f"the regions are not plotted: {error}")
        law = None
    yield "speed", draw_speed(simulation, thinned, law)
    yield "force", draw_force([result.section for result in simulation.sections], thinned)
    if law is None:
        return
    shown = next((result for result in simulation.sections if not result.passed), simulation.sections[0])
    yield "regions", draw_regions(law, shown.section.index, drives[shown.section.index])
    if law.scenario.method == "exact" and simulation.fault is None:
        yield from _paper_figures(law, shown)


def _paper_figures(law: Law, result: SectionResult) -> Iterator[tuple[str, Figure]]:
    from mpcgen.report.exact_figures import exact_figures

    try:
        figures = exact_figures(law.scenario, result.section.index, result.outcome.trace)
    except InputError as error:
        warn(f"the figures of the exact method are not plotted: {error}")
    else:
        yield from ((f"exact-{name}", figure) for name, figure in figures.items())


@plot_style()
def draw_speed(simulation: Simulation, drives: Sequence[Drive], law: Law | None) -> Figure:
    sections = [result.section for result in simulation.sections]
    figure = new_figure("Speed on the simulated train", height=5.5)
    axes, below = figure.subplots(2, sharex=True, height_ratios=(4, 1))
    at, limits = _joined(sections, [limit_line(section) for section in sections])
    axes.plot(at, limits / KMH, color=RED, linewidth=1.1, label="limit")
    if law is not None:
        lines = [envelope_line(s, solved.guard) for s, solved in zip(sections, law.sections, strict=True)]
        at, envelope = _joined(sections, lines)
        axes.plot(at, envelope / KMH, color=GREY, linewidth=0.8, linestyle="--", label="supervised speed")
    _draw_restrictions(axes, simulation)
    at, speeds = _joined(sections, [(drive.position, drive.speed) for drive in drives])
    axes.plot(at, speeds / KMH, color=BLUE, label="train")
    axes.set(ylabel="speed, km/h", ylim=(0, 1.18 * max(np.nanmax(limits), np.nanmax(speeds)) / KMH))
    axes.legend(loc="upper right", ncols=4)

    at, slopes = _joined(sections, [gradient_line(section) for section in sections])
    below.fill_between(at, 1e3 * slopes, color=GREY, alpha=0.5, linewidth=0.8)
    reach = 1.2 * max(1e3 * np.nanmax(np.abs(slopes)), 5.0)
    below.set(ylabel="gradient, ‰", ylim=(-reach, reach))
    _mark_line(axes, below, sections)
    return figure


@plot_style()
def draw_force(sections: Sequence[Section], drives: Sequence[Drive]) -> Figure:
    figure = new_figure("Force at the wheel", height=4.5)
    has_notches = all(np.isfinite(drive.notch).all() for drive in drives)
    axes, *below = figure.subplots(
        1 + has_notches, sharex=True, height_ratios=(3, 1)[: 1 + has_notches], squeeze=False
    ).flat
    at, forces = _joined(sections, [(drive.position, drive.force / 1e3) for drive in drives])
    axes.fill_between(at, np.maximum(forces, 0), color=RED, alpha=0.4, linewidth=0, label="traction")
    axes.fill_between(at, np.minimum(forces, 0), color=BLUE, alpha=0.4, linewidth=0, label="braking")
    _, friction = _joined(sections, [(drive.position, drive.friction / 1e3) for drive in drives])
    axes.fill_between(at, friction, color=INK, alpha=0.55, linewidth=0, label="of which friction")
    axes.plot(at, forces, color=INK, linewidth=0.7)
    zones = [chainage(s, np.array(zone[:2])) / 1e3 for s in sections for zone in supply_zones(s)]
    for number, (start, end) in enumerate(zones):
        axes.axvspan(start, end, color=ORANGE, alpha=0.2, linewidth=0, label="_" * number + "capped supply")
    for handle in below:
        handle.step(
            *_joined(sections, [(d.position, d.notch) for d in drives]),
            where="post",
            color=INK,
            linewidth=0.8,
        )
        handle.set_ylabel("notch")
    axes.set_ylabel("force, kN")
    axes.margins(y=0.15)
    axes.legend(loc="upper right", ncols=4)
    _mark_line(axes, [axes, *below][-1], sections)
    return figure


def _joined(sections: Sequence[Section], lines: Sequence[Polyline]) -> tuple[FloatArray, FloatArray]:
    """One line over the chainage in km, with a gap between sections."""
    at = [np.append(chainage(s, line[0]), np.nan) for s, line in zip(sections, lines, strict=True)]
    return np.concatenate(at) / 1e3, np.concatenate([np.append(line[1], np.nan) for line in lines])


def _draw_restrictions(axes: Axes, simulation: Simulation) -> None:
    met = [(result.section, r) for result in simulation.sections for r in result.conditions.restrictions]
    if met:
        lines = [(np.array([r.start, r.end]), np.full(2, r.speed / KMH)) for _, r in met]
        at, speeds = _joined([section for section, _ in met], lines)
        axes.plot(at, speeds, color=INK, marker="|", label="temporary limit")


def _mark_line(top: Axes, bottom: Axes, sections: Sequence[Section]) -> None:
    """Chainage below, in the direction of travel, and the names of the stops above."""
    track, first, last = sections[0].track, sections[0].run.start, sections[-1].run.end
    bottom.set(xlabel="chainage, km", xlim=(track.chainage(first) / 1e3, track.chainage(last) / 1e3))
    served = {round(at, 3) for section in sections for at in (section.run.start, section.run.end)}
    stops = [stop for stop in track.stops if stop.name and round(stop.position, 3) in served]
    if 0 < len(stops) <= MOST_NAMES:
        at, names = [track.chainage(s.position) / 1e3 for s in stops], [label(s.name, 22) for s in stops]
        top.secondary_xaxis("top").set_xticks(at, names, rotation=35, ha="left", fontsize=8)
