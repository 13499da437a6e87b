"""The `[timetable]` table: its own runs, those of a file, or an untimed run for each gap between stops."""

from itertools import pairwise

from mpcgen.errors import InputError
from mpcgen.formats import files
from mpcgen.formats.fields import Fields
from mpcgen.formats.route import part_of, runs_between
from mpcgen.formats.runs import StopFinder, checked_runs
from mpcgen.formats.scenario.reference import table_or_file
from mpcgen.formats.text import Source
from mpcgen.formats.track_parts import Axis
from mpcgen.model import PassingPoint, Run, Track, Train, bounds
from mpcgen.model.types import KMH

FIELDS = ("from", "to", "runs")
END_SPEEDS = ("initial_speed", "final_speed")
RUN_FIELDS = ("time", "dwell", "from", "to", "min_time", "max_time", "passing_points", *END_SPEEDS)
WINDOWS = {
    "earliest": bounds.DURATION,
    "latest": bounds.DURATION,
    "min_speed": bounds.SPEED,
    "max_speed": bounds.SPEED,
}


def read_timetable(
    scenario: Fields, source: Source, train: Train, track: Track, axis: Axis
) -> tuple[Run, ...]:
    table, file = table_or_file(scenario, "timetable", FIELDS, source)
    finder = StopFinder(track, axis)
    if file is not None and "runs" in table:
        raise InputError(f'{table.place}: give "runs" or "file", not both')
    filed = files.read_timetable(file, track, train) if file else ()
    start = _stop(table, "from", finder, filed[0].start if filed else track.stops[0].position)
    end = _stop(table, "to", finder, filed[-1].end if filed else track.end)
    if "runs" in table:
        return _listed_runs(table, finder, start, end)
    if start == end:
        raise InputError(f"{table.place}: the journey starts and ends at the same stop")
    runs = part_of(filed, start, end, table.place) if filed else runs_between(track, start, end)
    return checked_runs([(table.place, run) for run in runs], table.place)


def _stop(table: Fields, key: str, finder: StopFinder, default: float) -> float:
    return finder.find(table[key], table.at(key)) if key in table else default


def _listed_runs(table: Fields, finder: StopFinder, start: float, end: float) -> tuple[Run, ...]:
    rows, runs, here = table.rows("runs", RUN_FIELDS), [], start
    for row, speeds in zip(rows, pairwise(_speeds_at_ends(rows)), strict=True):
        here = _stop(row, "from", finder, here)
        # A run with no `to` ends at the next stop, unless it is the only one.
        following = end if len(rows) == 1 or "to" in row else runs_between(finder.track, here, end)[0].end
        there = _stop(row, "to", finder, following)
        if there == here:
            raise InputError(f"{row.place}: the train is already at the stop where this run ends")
        runs.append((row.place, _run(row, finder, here, there, *speeds)))
        here = there
    if rows and "from" in table and runs[0][1].start != start:
        raise table.error("from", "the first run starts at another stop")
    if rows and here != end and ("to" in table or "to" not in rows[-1]):
        raise table.error(
            "runs",
            f"the runs end at {finder.track.chainage(here):.10g} m, not at the journey's last stop at "
            f"{finder.track.chainage(end):.10g} m; give one for each gap between stops, "
            'or say where each goes with "to"',
        )
    return checked_runs(runs, table.at("runs"))


def _speeds_at_ends(rows: list[Fields]) -> list[float]:
    """At the start of each run and the end of the last. Where two runs meet, either may give the speed."""
    initial, final = ([row.measure(key, bounds.SPEED, None) for row in rows] for key in END_SPEEDS)
    for row, before, after in zip(rows[1:], final, initial[1:], strict=False):
        if before is not None and after is not None and abs(before - after) > 1e-6:
            raise row.error(
                "initial_speed",
                f"this run begins at {after / KMH:.6g} km/h, "
                f"and the one before ends at {before / KMH:.6g} km/h",
            )
    speeds = [before or after or 0.0 for before, after in zip([None, *final], [*initial, None], strict=True)]
    for row, speed in zip(rows, speeds[1:], strict=True):
        if speed and row.measure("dwell", bounds.DURATION, 0.0):
            raise row.error("dwell", f"the train cannot dwell where it passes at {speed / KMH:.6g} km/h")
    return speeds


def _run(row: Fields, finder: StopFinder, start: float, end: float, initial: float, final: float) -> Run:
    points = row.rows("passing_points", ("at", *WINDOWS)) if "passing_points" in row else []
    return Run(
        start,
        end,
        trip_time=row.measure("time", bounds.RUNNING_TIME, None),
        dwell=row.measure("dwell", bounds.DURATION, 0.0),
        min_time=row.measure("min_time", bounds.DURATION, None),
        max_time=row.measure("max_time", bounds.RUNNING_TIME, None),
        initial_speed=initial,
        final_speed=final,
        passing_points=tuple(
            PassingPoint(
                finder.find(point["at"], point.at("at")),
                **{key: point.measure(key, allowed, None) for key, allowed in WINDOWS.items()},
            )
            for point in points
        ),
    )
