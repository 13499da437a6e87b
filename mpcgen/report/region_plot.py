"""The regions of a law at a few time steps, coloured by their force."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, TwoSlopeNorm
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from mpcgen.law.law import Law
from mpcgen.law.region import Region
from mpcgen.model.types import KMH, FloatArray, floats
from mpcgen.report.line import envelope_line
from mpcgen.report.style import INK, label, new_figure, plot_style
from mpcgen.report.traces import Drive

#: The shares of the running time that are still to go in the four panels.
SHARES = (0.9, 0.65, 0.4, 0.15)
COLUMNS, ROWS = 420, 260
FORCE_COLOURS = LinearSegmentedColormap.from_list("force", ["#68aad4", "#f6f8f3", "#f0a468"])


@plot_style()
def draw_regions(law: Law, index: int, drive: Drive) -> Figure:
    section, own = law.scenario.sections[index], law.sections[index]
    figure = new_figure(f"Regions of section {index}, {label(section.name, 70)}", height=6.5)
    panels = figure.subplots(2, 2)
    norm = TwoSlopeNorm(0, -own.switching.max_brake / 1e3, own.switching.max_traction / 1e3)
    at, envelope = envelope_line(section, own.guard)
    for axes, share in zip(panels.flat, SHARES, strict=True):
        step = min(max(round(share * section.trip_time / own.law.step), 1), own.law.time_steps)
        regions = own.law.regions(step)
        image = _draw_step(axes, regions, norm)
        axes.fill_between(at, envelope / KMH, axes.get_ylim()[1], color="white", alpha=0.65, linewidth=0)
        axes.plot(at, envelope / KMH, color=INK, linewidth=0.7, linestyle="--")
        train = drive.at(floats([step * own.law.step]))
        axes.plot(drive.position, drive.speed / KMH, color=INK, linewidth=1)
        axes.plot(train.position, train.speed / KMH, "o", color=INK, markeredgecolor="white", markersize=8)
        axes.set_title(f"step {step}: {step * own.law.step:.4g} s to go, {len(regions)} regions")
    legend = "dot: the simulated train; dashed: the supervised speed"
    figure.supxlabel(f"position from the departure stop, m ({legend})", fontsize=9)
    figure.supylabel("speed, km/h", fontsize=9)
    figure.colorbar(image, ax=panels, label="force of the law, kN", shrink=0.7)
    return figure


def force_map(regions: Sequence[Region], positions: FloatArray, speeds: FloatArray) -> FloatArray:
    """The force of the cheapest region, a row for each speed; NaN where there is none. Both grids rise."""
    force = np.full((len(speeds), len(positions)), np.nan)
    cheapest = np.full(force.shape, np.inf)
    for region in regions:
        (left, low), (right, high) = region.vertices.min(axis=0), region.vertices.max(axis=0)
        box = slice(*np.searchsorted(speeds, (low, high))), slice(*np.searchsorted(positions, (left, right)))
        if force[box].size == 0:
            continue
        states = np.stack(np.broadcast_arrays(positions[box[1]], speeds[box[0], None], 1.0), axis=-1)
        normals, offsets = region.halfplanes()
        cost = 0.0 if region.cost is None else np.sum(states @ region.cost * states, axis=-1)
        wins = np.all(states[..., :2] @ normals.T <= offsets + 1e-9, axis=-1) & (cost < cheapest[box])
        force[box] = np.where(wins, states @ region.law, force[box])
        cheapest[box] = np.where(wins, cost, cheapest[box])
    return force


def _draw_step(axes: Axes, regions: Sequence[Region], norm: Normalize) -> AxesImage:
    corners = np.vstack([region.vertices for region in regions] or [np.zeros(2)])
    left, low = corners.min(axis=0)
    right, high = np.maximum(corners.max(axis=0), (left + 1, low + 1))
    centres = (np.linspace(a, b, 2 * n + 1)[1::2] for a, b, n in ((left, right, COLUMNS), (low, high, ROWS)))
    extent = (left, right, low / KMH, high / KMH)
    forces = force_map(regions, *centres) / 1e3
    image = axes.imshow(forces, FORCE_COLOURS, norm, origin="lower", extent=extent, aspect="auto")
    outlines = [region.vertices / (1, KMH) for region in regions]
    strength = min(0.4, 250 / max(len(regions), 1))
    axes.add_collection(
        PolyCollection(outlines, facecolors="none", edgecolors=(INK, strength), linewidths=0.3)
    )
    axes.set(xlim=extent[:2], ylim=extent[2:])
    axes.grid(visible=False)
    return image
