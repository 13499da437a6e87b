"""Applies --from, --to and --time to a timetable, and turns the track to the direction of travel."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from mpcgen.errors import InputError, warn
from mpcgen.formats.runs import SAME_PLACE, StopFinder, checked_runs, forwards
from mpcgen.formats.units import finite, within
from mpcgen.model import Run, Track, bounds

#: A stop's index from 0, its name, or its chainage with a unit.
StopRef = int | str


def plan(
    track: Track,
    runs: Sequence[Run],
    first: StopRef | None,
    last: StopRef | None,
    times: Sequence[float] | None,
) -> tuple[Track, tuple[Run, ...]]:
    """The track and runs of a scenario. `runs` is empty if there is no timetable."""
    finder = StopFinder(track)
    start, end = (runs[0].start, runs[-1].end) if runs else (track.stops[0].position, track.end)
    start = start if first is None else finder.find(first, "--from")
    end = end if last is None else finder.find(last, "--to")
    if start == end:
        raise InputError(
            "--from and --to: the journey starts and ends at the same stop, "
            f"at {track.chainage(start):.10g} m"
        )
    every_stop = runs_between(track, start, end)
    chosen = part_of(runs, start, end, "--from and --to", timed=times is not None) if runs else every_stop
    if times is not None:
        chosen = _retimed(chosen, every_stop, times)
    checked = checked_runs([("--from and --to", run) for run in chosen], "--from and --to")
    return forwards(track, checked)


def runs_between(track: Track, start: float, end: float) -> list[Run]:
    """A run with no time for each gap between the track's stops."""
    low, high = sorted((start, end))
    inner = [stop.position for stop in track.stops if low + SAME_PLACE < stop.position < high - SAME_PLACE]
    return [Run(a, b) for a, b in pairwise([start, *(inner if start < end else inner[::-1]), end])]


def part_of(runs: Sequence[Run], start: float, end: float, place: str, timed: bool = False) -> list[Run]:
    """The timetable's runs from `start` to `end`. With `timed`, new times will replace its own."""
    calls = [runs[0].start, *(run.end for run in runs)]
    found = [
        next((n for n, call in enumerate(calls) if abs(call - at) <= SAME_PLACE), None) for at in (start, end)
    ]
    first, last = found
    if first is None or last is None:
        if timed:
            initial = runs[0].initial_speed if first == 0 else 0.0
            final = runs[-1].final_speed if last == len(runs) else 0.0
            return [Run(start, end, initial_speed=initial, final_speed=final)]
        raise InputError(
            f"{place}: the timetable does not call at the {'first' if first is None else 'last'} of these "
            "stops"
        )
    if first < last:
        return list(runs[first:last])
    back = runs[last:first][::-1]
    if not timed and any(run.passing_points for run in back):
        raise InputError(
            f"{place}: the timetable has passing points for the other direction; write one for this"
        )
    if not timed and any(run.trip_time for run in back):
        warn(
            f"{place}: the timetable is for the other direction; "
            "its running and dwell times are used in reverse"
        )
    dwells = [run.dwell for run in back[1:]] + [0.0]
    return [
        replace(
            run,
            start=run.end,
            end=run.start,
            dwell=dwell,
            passing_points=(),
            initial_speed=run.final_speed,
            final_speed=run.initial_speed,
        )
        for run, dwell in zip(back, dwells, strict=True)
    ]


def _retimed(runs: list[Run], every_stop: list[Run], times: Sequence[float]) -> list[Run]:
    if len(times) != len(runs):
        if len(times) not in (1, len(every_stop)):
            counts = " or ".join(str(count) for count in sorted({len(runs), len(every_stop)} - {1}))
            each = f", or {counts} to stop on the way" if counts else ""
            raise InputError(f"--time: {len(times)} times are given; give 1 for a run without stopping{each}")
        if any(run.passing_points for run in runs) or any(run.final_speed for run in runs[:-1]):
            warn("--time: the stops differ from the timetable's, so its passing points are not used")
        initial, final = runs[0].initial_speed, runs[-1].final_speed
        runs = list(every_stop) if len(times) > 1 else [Run(runs[0].start, runs[-1].end)]
        runs[0] = replace(runs[0], initial_speed=initial)
        runs[-1] = replace(runs[-1], final_speed=final)
    return [_with_time(run, time) for run, time in zip(runs, times, strict=True)]


def _with_time(run: Run, time: float) -> Run:
    time = within(finite(time, "--time"), bounds.RUNNING_TIME, "--time")
    if (run.min_time or time) <= time <= (run.max_time or time):
        return replace(run, trip_time=time)
    warn(f"--time: {time:g} s is outside the timetable's bounds for that run, so they are not used")
    return replace(run, trip_time=time, min_time=None, max_time=None)
