"""The line as the plant meets it, worked out from the track's own rows and not from synthesis's cells.

The track is cut wherever any of its data changes. Between two cuts slope and curvature are linear and all
else is constant, so the stretches hold the track exactly.
"""

import numpy as np

from mpcgen.model import Section
from mpcgen.model.etcs import permitted_speed
from mpcgen.model.settings.simulation import PlantSettings
from mpcgen.model.types import GRAVITY, FloatArray, floats
from mpcgen.sil.conditions import given_or

#: m between samples of the ETCS curve. Its squared speed is nearly linear, so chords follow it closely.
ETCS_SPACING = 0.5


def stretches(section: Section, overrun: float) -> FloatArray:
    """Rows of `plant_stretch`, from the departure stop to `overrun` beyond the arrival stop."""
    cuts = _cuts(section, section.run.end + overrun)
    # Values are read mid-stretch, where rounding cannot pick the neighbouring row of the track.
    middle, half = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / 2
    slope, slope_rate = _slopes(section, middle)
    bend, bend_rate = _curvatures(section, middle)
    rows = np.column_stack(
        [
            cuts[:-1] - section.run.start,
            _limits(section, middle),
            slope - slope_rate * half,
            slope_rate,
            bend - bend_rate * half,
            bend_rate,
            _tunnels(section, middle),
            _supply(section, middle),
        ]
    )
    return floats(np.vstack([rows, np.full(rows.shape[1], np.inf)]))


def balises(length: float, plant: PlantSettings) -> FloatArray:
    """Where the odometer is set right, besides the departure stop."""
    regular = np.arange(plant.balise_spacing, length, plant.balise_spacing)
    places = np.union1d(regular, length - floats(plant.stop_balises))
    return floats(np.append(places[places > 0], np.inf))


def slow_places(section: Section) -> FloatArray:
    """Rows of a position, and the lowest speed that anything from there to the end of the run holds it to."""
    run, rows = section.run, floats(section.track.speed_limits)
    points = [(point.position, point.max_speed) for point in run.passing_points if point.max_speed]
    places = floats(sorted([*(tuple(row) for row in rows if row[0] < run.end), *points, (np.inf, np.inf)]))
    return np.column_stack([places[:, 0] - run.start, np.minimum.accumulate(places[::-1, 1])[::-1]])


def etcs_curve(section: Section) -> FloatArray:
    """Rows of position and squared permitted speed. The last speed holds beyond the stop."""
    places = np.linspace(0, section.length, int(section.length / ETCS_SPACING) + 2)
    rows = np.column_stack([places, permitted_speed(section, places) ** 2])
    return floats(np.vstack([rows, [np.inf, rows[-1, 1]]]))


def _cuts(section: Section, end: float) -> FloatArray:
    track, start, tail = section.track, section.run.start, section.train.length
    limits, slopes = floats(track.speed_limits)[:, 0], floats(track.gradients)[:, 0]
    portals = [at for tunnel in track.tunnels for at in (tunnel.start, tunnel.start + tunnel.length)]
    zones = [at for zone in track.supply for at in (zone.start, zone.start + zone.length + tail)]
    passed_end = [section.run.end] if section.run.final_speed else []
    places = floats([*portals, *zones, *passed_end, track.end])
    changes = [limits, limits + tail, slopes, floats(track.curves)[:, 0], places]
    cuts = np.unique(np.concatenate([*changes, slopes + tail] if section.spread_mass else changes))
    return floats(np.concatenate([[start], cuts[(cuts > start) & (cuts < end)], [end]]))


def _rows_at(begins: FloatArray, positions: FloatArray) -> np.ndarray:
    """The first row also holds before its position."""
    return np.asarray(np.searchsorted(begins[1:], positions, "right"))


def _limits(section: Section, fronts: FloatArray) -> FloatArray:
    begins, limits = floats(section.track.speed_limits).T
    under = zip(_rows_at(begins, fronts - section.train.length), _rows_at(begins, fronts), strict=True)
    return floats([min(limits[tail : front + 1].min(), section.train.max_speed) for tail, front in under])


def _slopes(section: Section, fronts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The sine of the slope that acts on the train, and its change per metre."""
    begins, slopes = floats(section.track.gradients).T
    length, front = section.train.length, _rows_at(begins, fronts)
    if not section.spread_mass or length <= 0:
        return slopes[front], np.zeros(len(fronts))
    tail = _rows_at(begins, fronts - length)
    # The height is offset + slope * position on each row.
    offsets = np.cumsum(np.append(0.0, -np.diff(slopes) * begins[1:]))
    rise = offsets[front] - offsets[tail] + slopes[front] * fronts - slopes[tail] * (fronts - length)
    return rise / length, (slopes[front] - slopes[tail]) / length


def _curvatures(section: Section, fronts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Curvature and its change per metre. Beyond either end of the track it stays as it is there."""
    begins, first, last = floats(section.track.curves).T
    row = _rows_at(begins, fronts)
    begin, end = begins[row], np.append(begins[1:], section.track.end)[row]
    inside = (fronts >= begin) & (fronts < end)
    rate = np.divide(last[row] - first[row], end - begin, out=np.zeros(len(fronts)), where=inside)
    return np.where(fronts < end, first[row] + rate * (fronts - begin), last[row]), rate


def _supply(section: Section, fronts: FloatArray) -> FloatArray:
    """The caps in W on traction and on regeneration, from the front's entry until the tail clears."""
    caps = np.full((len(fronts), 2), np.inf)
    for zone in section.track.supply:
        inside = slice(
            *np.searchsorted(fronts, [zone.start, zone.start + zone.length + section.train.length])
        )
        own = given_or(zone.traction_power, np.inf), given_or(zone.regen_power, np.inf)
        caps[inside] = np.minimum(caps[inside], own)
    return caps


def _tunnels(section: Section, fronts: FloatArray) -> FloatArray:
    """N per kg, N per (m/s)^2, and N per kg and (m/s)^2 (Novak and Vašak, equations 6a and 6b)."""
    terms, drags = np.zeros((len(fronts), 3)), dict(section.train.tunnel_drag)
    for tunnel in section.track.tunnels:
        inside = slice(*np.searchsorted(fronts, [tunnel.start, tunnel.start + tunnel.length]))
        if tunnel.formula == "length":
            terms[inside] = 1.3e-7 * GRAVITY * tunnel.length, 0, 0
        elif tunnel.formula == "limiting-gradient":
            terms[inside] = 0, 0, 1.296e-9 * GRAVITY * tunnel.length
        elif tunnel.cross_section is not None and tunnel.cross_section in drags:
            terms[inside] = 0, drags[tunnel.cross_section], 0
        elif tunnel.start < section.run.end and inside.stop > inside.start:
            place = section.place(tunnel.start - section.run.start)
            raise section.error(f"the train has no resistance for the cross section of the tunnel at {place}")
    return terms
