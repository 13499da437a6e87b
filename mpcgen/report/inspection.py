"""What was understood of the input, before anything is generated: as data, as tables and as a plot."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from mpcgen.formats.origins import Origin
from mpcgen.model import Effort, Run, Track, Train
from mpcgen.model.track import Steps
from mpcgen.model.types import KMH, FloatArray, floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: A title, headers and rows.
TextTable = tuple[str, Sequence[str], list[Sequence[str]]]
#: The text shows this many rows of a list; the JSON and the plot have all.
SHOWN_ROWS = 40
EFFORT_ROWS = 9
NAMED_STOPS = 40  # more names than this overlap in the plot


@dataclass(frozen=True)
class Inspection:
    """Any part may be missing. Positions are given as the user's chainage."""

    title: str
    #: Turned to the direction of travel.
    track: Track | None
    runs: Sequence[Run]
    train: Train | None
    efforts: Mapping[str, Effort]
    origins: Sequence[Origin]

    @property
    def speeds(self) -> FloatArray:
        """Those at which the effort is shown: its corners, among evenly spaced ones."""
        corners = [speed for curve in self.efforts.values() for speed, _ in curve.table]
        top = self.train.max_speed if self.train else max(corners)
        return np.union1d(np.linspace(0, top, 81), [speed for speed in corners if speed < top])

    def to_dict(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "track": _track(self.track) if self.track else None,
            "runs": [_run(run, self.track) for run in self.runs] if self.track else [],
            "train": _train(self.train) if self.train else None,
            "effort": self._effort(self.speeds) if self.efforts else None,
            "sources": [origin._asdict() for origin in self.origins],
        }

    def _effort(self, speeds: FloatArray) -> dict[str, list[float]]:
        forces = {f"{name}_n": curve(speeds).tolist() for name, curve in self.efforts.items()}
        return {"speed_mps": speeds.tolist(), **forces}

    def tables(self) -> Iterator[TextTable]:
        data = self.to_dict()
        if data["track"]:
            yield from _track_tables(data["track"])
        if any(run["trip_time_s"] for run in data["runs"]):
            yield _timetable(data["runs"])
        if self.efforts:
            speeds = np.linspace(0, self.speeds[-1], EFFORT_ROWS)
            headers = ["Speed\nkm/h", *(f"{_spoken(name)}\nkN" for name in self.efforts)]
            rows = [[f"{v / KMH:.0f}", *(f"{c(v) / 1e3:.1f}" for c in self.efforts.values())] for v in speeds]
            yield _train_title(self.train) if self.train else "Effort", headers, list(rows)


def efforts_of(train: Train) -> dict[str, Effort]:
    return {"traction": train.traction, "regen": train.regen, "friction_brake": train.friction}


def _spoken(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _height(track: Track, position: Any) -> FloatArray:
    return track.height(position) - track.height(track.stops[0].position)


def _extent(track: Track, start: float, end: float) -> dict[str, float]:
    return {"from_m": round(track.chainage(start), 6), "to_m": round(track.chainage(end), 6)}


def _pieces(
    track: Track, rows: Sequence[tuple[float, ...]]
) -> Iterator[tuple[float, float, tuple[float, ...]]]:
    """Start, end and values of each row of a profile, between the first stop and the last."""
    first, ends = track.stops[0].position, [*(row[0] for row in rows[1:]), track.end]
    for row, end in zip(rows, ends, strict=True):
        if (start := max(row[0], first)) < min(end, track.end):
            yield start, min(end, track.end), row[1:]


def _steps(track: Track, steps: Steps, key: str) -> list[dict[str, float]]:
    return [{**_extent(track, start, end), key: value} for start, end, (value,) in _pieces(track, steps)]


def _track(track: Track) -> dict[str, Any]:
    first = track.stops[0].position
    return {
        "name": track.name,
        "length_m": track.end - first,
        "stops": [
            {
                "name": stop.name,
                "chainage_m": round(track.chainage(stop.position), 6),
                "position_m": stop.position - first,
                "height_m": float(_height(track, stop.position)),
            }
            for stop in track.stops
        ],
        "speed_limits": _steps(track, track.speed_limits, "limit_mps"),
        "gradients": _steps(track, track.gradients, "slope"),
        "curves": [
            {**_extent(track, start, end), "least_radius_m": 1 / max(map(abs, curvatures))}
            for start, end, curvatures in _pieces(track, track.curves)
            if any(curvatures)
        ],
        "tunnels": [
            {**_extent(track, t.start, t.start + t.length), "formula": t.formula} for t in track.tunnels
        ],
        "supply": [
            {
                **_extent(track, zone.start, zone.start + zone.length),
                "traction_power_w": zone.traction_power,
                "regen_power_w": zone.regen_power,
            }
            for zone in track.supply
        ],
    }


def _run(run: Run, track: Track) -> dict[str, Any]:
    names = {round(stop.position, 3): stop.name for stop in track.stops}
    ends = (names.get(round(at, 3)) or f"{track.chainage(at):.0f} m" for at in (run.start, run.end))
    return {
        "name": " to ".join(ends),
        **_extent(track, run.start, run.end),
        "trip_time_s": run.trip_time,
        "dwell_s": run.dwell,
        "initial_speed_mps": run.initial_speed,
        "final_speed_mps": run.final_speed,
        "passing_points": [
            {"chainage_m": track.chainage(p.position), "earliest_s": p.earliest, "latest_s": p.latest}
            for p in run.passing_points
        ],
    }


def _train(train: Train) -> dict[str, Any]:
    return {
        "name": train.name,
        "mass_kg": train.mass,
        "length_m": train.length,
        "max_speed_mps": train.max_speed,
    }


def _train_title(train: Train) -> str:
    return (
        f"Train {train.name}: {train.mass / 1e3:.6g} t, {train.length:g} m, {train.max_speed / KMH:.4g} km/h"
    )


def _figure(value: float | None, unit: float = 1.0, decimals: int = 0) -> str:
    return "-" if value is None else f"{round(value / unit, decimals) + 0.0:.{decimals}f}"


def _track_tables(track: dict[str, Any]) -> Iterator[TextTable]:
    stops, slopes = track["stops"], [piece["slope"] for piece in track["gradients"]]
    gaps = [None, *(b["position_m"] - a["position_m"] for a, b in pairwise(stops))]
    lie = f"gradients from {1e3 * min(slopes):+.1f} to {1e3 * max(slopes):+.1f} ‰" if any(slopes) else "level"
    radii = [curve["least_radius_m"] for curve in track["curves"]]
    bends = f"radii from {min(radii):.0f} m" if radii else "straight"
    yield (
        f"Track {track['name']}: {track['length_m']:.1f} m, {lie}, {bends}",
        ("Stop", "Chainage\nm", "Distance\nm", "Height\nm"),
        [
            (s["name"] or "(no name)", *(_figure(x, 1, 1) for x in (s["chainage_m"], gap, s["height_m"])))
            for s, gap in zip(stops, gaps, strict=True)
        ],
    )
    lists: dict[str, list[tuple[str, str, float, int]]] = {
        "speed_limits": [("Limit\nkm/h", "limit_mps", KMH, 0)],
        "gradients": [("Gradient\n‰", "slope", 1e-3, 1)] if any(slopes) else [],
        "curves": [("Radius\nm", "least_radius_m", 1, 0)],
        "tunnels": [],
        "supply": [("Traction\nkW", "traction_power_w", 1e3, 0), ("Regen\nkW", "regen_power_w", 1e3, 0)],
    }
    for name, own in lists.items():
        pieces, columns = track[name], [("From\nm", "from_m", 1, 1), ("To\nm", "to_m", 1, 1), *own]
        if pieces and (name != "gradients" or own):
            more = f" (the first {SHOWN_ROWS} of {len(pieces)})" if len(pieces) > SHOWN_ROWS else ""
            rows = [[_figure(p[key], unit, n) for _, key, unit, n in columns] for p in pieces[:SHOWN_ROWS]]
            yield _spoken(name) + more, [header for header, *_ in columns], list(rows)


def _timetable(runs: list[dict[str, Any]]) -> TextTable:
    headers = ("Run", "Time\ns", "Dwell\ns", "Passing\npoints", "Begins at\nkm/h", "Ends at\nkm/h")
    rows: list[Sequence[str]] = [
        (
            run["name"],
            *(_figure(run[key], 1, 1) for key in ("trip_time_s", "dwell_s")),
            str(len(run["passing_points"])),
            *(_figure(run[key], KMH) for key in ("initial_speed_mps", "final_speed_mps")),
        )
        for run in runs
    ]
    return "Timetable", headers, rows


def draw(inspection: Inspection) -> "Figure":
    from mpcgen.report.style import new_figure, plot_style

    track, efforts = inspection.track, inspection.efforts
    with plot_style():
        count = 3 * bool(track) + bool(efforts)
        figure = new_figure(inspection.title, height=1.5 + 2 * count)
        panels = list(figure.subplots(count, squeeze=False)[:, 0])
        if track:
            _draw_track(track, *panels[:3])
        if efforts:
            speeds = inspection.speeds
            for name, curve in efforts.items():
                panels[-1].plot(speeds / KMH, curve(speeds) / 1e3, label=_spoken(name))
            panels[-1].set(xlabel="Speed (km/h)", ylabel="Force (kN)", ylim=(0, None))
            panels[-1].legend()
    return figure


def _draw_track(track: Track, limits: "Axes", heights: "Axes", curves: "Axes") -> None:
    from mpcgen.report.style import BLUE, GREY, ORANGE, RED, label

    def km(positions: Any) -> FloatArray:
        return floats((track.chainage_origin + track.chainage_direction * np.ravel(positions)) / 1e3)

    steps = list(_pieces(track, track.speed_limits))
    limits.plot(km([step[:2] for step in steps]), np.repeat([step[2] for step in steps], 2) / KMH, color=RED)
    edges = np.ravel([piece[:2] for piece in _pieces(track, track.gradients)])
    heights.plot(km(edges), _height(track, edges), color=BLUE)
    bends = list(_pieces(track, track.curves))
    curves.plot(km([bend[:2] for bend in bends]), 1e3 * np.ravel([bend[2] for bend in bends]), color=BLUE)
    for zones, axes, colour, name in (
        ([(zone.start, zone.length) for zone in track.tunnels], heights, GREY, "Tunnel"),
        ([(zone.start, zone.length) for zone in track.supply], limits, ORANGE, "Limited supply"),
    ):
        for n, (start, length) in enumerate(zones):
            span = km([start, start + length])
            axes.axvspan(span[0], span[1], color=colour, alpha=0.3, label=None if n else name)
        if zones:
            axes.legend(loc="lower right")
    stops = km([stop.position for stop in track.stops])
    for axes, name in ((limits, "Speed limit (km/h)"), (heights, "Height (m)"), (curves, "Curvature (1/km)")):
        axes.vlines(stops, 0, 1, transform=axes.get_xaxis_transform(), color=GREY, linewidth=0.6)
        axes.set(ylabel=name, xlim=(stops[0], stops[-1]))
    limits.set_ylim(0, None)
    curves.set_xlabel("Chainage (km)")
    if len(stops) <= NAMED_STOPS:
        names = [label(stop.name, 20) for stop in track.stops]
        limits.secondary_xaxis("top").set_xticks(stops, names, rotation=45, ha="left", fontsize=8)
