"""A scenario as TOML that refers to no other file and reads back as the same scenario."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import tomli_w

from mpcgen.formats.scenario import timetable as timetable_table
from mpcgen.formats.scenario import track as track_table
from mpcgen.formats.scenario import train as train_table
from mpcgen.formats.scenario.reader import FORMAT
from mpcgen.formats.settings import settings_as_table, settings_tables
from mpcgen.formats.units import written
from mpcgen.model import Effort, EtcsTrain, LossMap, Run, Scenario, Track, Train, Tunnel, bounds
from mpcgen.model.bounds import Range

Table = dict[str, Any]


def scenario_to_toml(scenario: Scenario) -> str:
    return tomli_w.dumps(scenario_as_table(scenario))


def scenario_as_table(scenario: Scenario) -> Table:
    """The contents of the TOML file."""
    stops = _stop_references(scenario.track)
    table = {
        "format": FORMAT,
        **{
            key: getattr(scenario, key) for key in ("title", "name", "method", "ideal", "spread_mass", "etcs")
        },
        "train": _train(scenario.train),
        "track": _track(scenario.track),
        "timetable": {"runs": [_run(run, stops) for run in scenario.runs]},
        **{key: settings_as_table(getattr(scenario, key)) for key in settings_tables()},
        "study": scenario.studies or None,
    }
    return _present(table)


def _present(table: Mapping[str, Any]) -> Table:
    return {key: value for key, value in table.items() if value is not None and value != []}


def _value(value: float | None, kind: Range) -> str | float | None:
    if value is None:
        return None
    return written(value, kind.unit, kind.usual) if kind.unit or kind.usual else float(value)


def _numbers(part: object, kinds: Mapping[str, Range]) -> Table:
    return _present({key: _value(getattr(part, key), kind) for key, kind in kinds.items()})


def _rows(rows: Sequence[Sequence[float]], columns: Mapping[str, Range]) -> list[Table]:
    return [
        {key: _value(x, kind) for (key, kind), x in zip(columns.items(), row, strict=True)} for row in rows
    ]


def _train(train: Train) -> Table:
    adhesion = {"mass": bounds.MASS, "coefficient": bounds.FRICTION_COEFFICIENT}
    numbers = _numbers(train, train_table.NUMBERS)
    if train.losses:
        numbers = {key: value for key, value in numbers.items() if key not in train_table.EFFICIENCIES}
    friction = _effort(train.friction) if train.friction_table else _value(train.friction_brake, bounds.FORCE)
    return _present(
        {
            "name": train.name,
            **numbers,
            "friction_brake": friction,
            "notches": train.notches
            and asdict(train.notches) | _numbers(train.notches, {"full_brake": bounds.FORCE}),
            "losses": train.losses and _losses(train.losses),
            "resistance": _rows([train.davis], dict(zip(train_table.DAVIS, bounds.DAVIS, strict=True)))[0],
            "traction": _effort(train.traction),
            "regen": _effort(train.regen),
            "adhesion": train.adhesion and _numbers(train.adhesion, adhesion),
            "tunnel_drag": _rows(
                train.tunnel_drag, {"cross_section": bounds.CROSS_SECTION, "r2": bounds.DAVIS[2]}
            ),
            "etcs": train.etcs and _etcs(train.etcs),
        }
    )


def _effort(effort: Effort) -> Table:
    table = _rows(effort.table, {"speed": bounds.SPEED, "force": bounds.FORCE})
    return _present(
        {**_numbers(effort, {"max_force": bounds.FORCE, "max_power": bounds.POWER}), "table": table}
    )


def _losses(losses: LossMap) -> Table:
    points = [
        (speed, force, watts)
        for speed, row in zip(losses.speeds, losses.watts, strict=True)
        for force, watts in zip(losses.forces, row, strict=True)
    ]
    return {"table": _rows(points, train_table.LOSS_COLUMNS)}


def _etcs(etcs: EtcsTrain) -> Table:
    columns = {"speed": bounds.SPEED, "deceleration": bounds.ACCELERATION}
    curves = {"emergency": _rows(etcs.emergency, columns), "service": _rows(etcs.service, columns)}
    return curves | _numbers(etcs, train_table.ETCS_NUMBERS)


def _track(track: Track) -> Table:
    start = track.stops[0].position

    def steps(rows: Sequence[Sequence[float]], key: str, kind: Range) -> list[Table]:
        # In the model the first row also holds before its position; a file has to say so.
        return _rows([(min(rows[0][0], start), rows[0][1]), *rows[1:]], {"from": bounds.POSITION, key: kind})

    plain = (start, track.chainage_origin, track.chainage_direction) == (0, 0, 1)
    return _present(
        {
            "name": track.name,
            "chainage_origin": None if plain else written(track.chainage_origin, "m"),
            "chainage_direction": None if plain else track.chainage_direction,
            "stops": [
                _present({"at": written(s.position, "m"), "name": s.name or None}) for s in track.stops
            ],
            "speed_limits": steps(track.speed_limits, "speed", bounds.SPEED_LIMIT),
            "gradients": [
                row | {"slope": _slope(row["slope"])} for row in steps(track.gradients, "slope", bounds.SLOPE)
            ],
            "curves": [_curve(*curve) for curve in track.curves],
            "tunnels": [_tunnel(tunnel) for tunnel in sorted(track.tunnels, key=lambda tunnel: tunnel.start)],
            "curve_formula": track.curve_formula,
            "supply": [
                {"from": written(zone.start, "m")}
                | _numbers(zone, {"length": bounds.LENGTH} | track_table.SUPPLY_CAPS)
                for zone in track.supply
            ],
            "etcs": track.etcs and _numbers(track.etcs, track_table.ETCS_NUMBERS),
        }
    )


def _slope(text: str) -> str:
    return text if text.endswith("permil") else f"{text.strip()} m/m"


def _curve(start: float, first: float, last: float) -> Table:
    def radius(curvature: float) -> str:
        if curvature == 0:
            return "straight"
        short = float(f"{1 / curvature:.10g}")
        return written(short if 1 / short == curvature else 1 / curvature, "m")

    end_radius = None if last == first else radius(last)
    return _present({"from": written(start, "m"), "radius": radius(first), "end_radius": end_radius})


def _tunnel(tunnel: Tunnel) -> Table:
    sizes = _numbers(tunnel, {"length": bounds.LENGTH, "cross_section": bounds.CROSS_SECTION})
    return {"from": written(tunnel.start, "m"), **sizes, "formula": tunnel.formula}


def _stop_references(track: Track) -> dict[float, str | int]:
    """The name of the stop at each position, or its index where the name would not tell."""
    uses = Counter(stop.name for stop in track.stops)
    return {s.position: s.name if s.name and uses[s.name] == 1 else n for n, s in enumerate(track.stops)}


def _run(run: Run, stops: Mapping[float, str | int]) -> Table:
    points = [
        {"at": written(p.position, "m"), **_numbers(p, timetable_table.WINDOWS)} for p in run.passing_points
    ]
    return _present(
        {
            "from": stops.get(run.start, written(run.start, "m")),
            "to": stops.get(run.end, written(run.end, "m")),
            "time": _value(run.trip_time, bounds.DURATION),
            "dwell": _value(run.dwell or None, bounds.DURATION),
            **_numbers(run, {"min_time": bounds.DURATION, "max_time": bounds.DURATION}),
            **{key: _value(getattr(run, key) or None, bounds.SPEED) for key in timetable_table.END_SPEEDS},
            "passing_points": points,
        }
    )
