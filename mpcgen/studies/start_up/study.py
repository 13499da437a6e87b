"""Puts the compositions and the starts together, and presents them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mpcgen.errors import InputError, warn
from mpcgen.model import Scenario, Train
from mpcgen.model.types import KMH, KWH
from mpcgen.studies.profile import NO_NOTCHES
from mpcgen.studies.result import Table, cell
from mpcgen.studies.settings import settings_place, study_settings
from mpcgen.studies.start_up.composition import (
    Composition,
    Consist,
    StartUpSettings,
    compositions,
    consist_of,
    gradients_to_compare,
)
from mpcgen.studies.start_up.starts import Start, adhesion_following_start, constant_starts
from mpcgen.studies.uniform import UniformLine

#: A train that cannot reach its top speed is timed to this share of the speed that it tends to.
SHARE_OF_BALANCE = 0.95
MARKS = {"adhesion": "a", "effort": "e", "comfort": "c"}


@dataclass(frozen=True)
class StartUpStudy:
    scenario: Scenario
    consist: Consist
    gradients: tuple[float, ...]
    compositions: tuple[Composition, ...]
    top_speed: float
    #: Following adhesion first; then constant force and constant acceleration for each transition speed.
    starts: tuple[Start, ...]

    @property
    def kinetic_energy(self) -> float:
        """At top speed, with the rotating parts, J."""
        return self.consist.train.inertia * self.top_speed**2 / 2

    def to_dict(self) -> dict[str, Any]:
        return {
            "cars": self.consist.cars,
            "axle_load_t": self.consist.axle_load / 1e3,
            "starting_acceleration_mps2": self.starts[0].acceleration,
            "top_speed_kmh": self.top_speed / KMH,
            "kinetic_energy_kwh": self.kinetic_energy / KWH,
            "starts": [start.to_dict() for start in self.starts],
            "accelerations": [case for each in self.compositions for case in each.to_dicts(self.gradients)],
        }

    def tables(self) -> list[Table]:
        return [self._acceleration_table(), self._start_table()]

    def _acceleration_table(self) -> Table:
        headers = ["cars", "axle load\nt", "loading\n%", "mass\nt", "adhesive\nt"]
        headers += [f"{1e3 * gradient:g}\nper mille" for gradient in self.gradients]
        rows = [
            [
                str(each.cars),
                cell(each.axle_load, 1, 1e3),
                cell(100 * each.loading, 0),
                cell(each.mass, 1, 1e3),
                cell(each.adhesive_mass, 1, 1e3),
                *(
                    f"{acceleration:.3f} {MARKS[cause]}" if acceleration > 0 else "stalls"
                    for acceleration, cause in zip(each.accelerations, each.limited_by, strict=True)
                ),
            ]
            for each in self.compositions
        ]
        return Table(
            "Starting acceleration in m/s^2, limited by adhesion (a), effort (e) or comfort (c)",
            headers,
            rows,
        )

    def _start_table(self) -> Table:
        headers = (
            "start",
            "transition\nkm/h",
            "at rest\nkN",
            "at rest\nm/s^2",
            "time\ns",
            "distance\nm",
            "drawn\nkWh",
        )
        rows = [
            (
                start.mode,
                cell(start.transition_speed, 1, KMH),
                cell(start.force[0], 1, 1e3),
                cell(start.acceleration, 3),
                cell(start.time, 1),
                cell(start.change.distance[-1], 0),
                cell(start.energy, 2, KWH),
            )
            for start in self.starts
        ]
        return Table(f"From rest to {self.top_speed / KMH:.0f} km/h on level, straight track", headers, rows)

    def notes(self) -> list[str]:
        notes = [
            f"The train itself has {self.consist.cars} cars and an axle load of "
            f"{self.consist.axle_load / 1e3:.1f} t. Every composition keeps its effort curve "
            "and driven axles. Where adhesion is the limit, grip grows with the mass, so axle load and "
            "loading make no difference.",
            f"Of each start's energy, {self.kinetic_energy / KWH:.2f} kWh is motion; the rest goes to "
            "resistance and losses. A slower start covers more track, so resistance takes more.",
        ]
        following = self.starts[0]
        if np.all(following.force < self.consist.adhesion(following.change.speed)):
            notes.append("This train never reaches its adhesion limit, so the three starts hardly differ.")
        if self.scenario.track.supply:
            notes.append("The limits of the power supply (track.supply) do not enter this study.")
        if self.scenario.train.notches:
            notes.append(NO_NOTCHES)
        if self.consist.assumed:
            notes.append(f"Assumed, as [study.start-up] does not say: {'; '.join(self.consist.assumed)}.")
        return notes


def study_start_up(scenario: Scenario) -> StartUpStudy:
    """Starting accelerations and the three starts of the scenario's train. It needs no timetable."""
    settings, place = (
        study_settings(StartUpSettings, scenario, "start-up"),
        settings_place(scenario, "start-up"),
    )
    consist = consist_of(scenario.train, settings, place)
    gradients = gradients_to_compare(scenario, settings)
    line = _level_line(consist.train, settings.top_speed, place)
    following = adhesion_following_start(line)
    if max(settings.transition_speeds, default=0) > line.limit:
        raise InputError(
            f"{place}.transition_speeds: the starts end at {line.limit / KMH:.0f} km/h; stay below that"
        )
    transitions = (following.transition_speed, *settings.transition_speeds)
    starts = (following, *(start for speed in transitions for start in constant_starts(line, speed)))
    return StartUpStudy(
        scenario, consist, gradients, compositions(consist, settings, gradients, place), line.limit, starts
    )


def _level_line(train: Train, top_speed: float | None, place: str) -> UniformLine:
    """Level track whose limit is a speed that the train does reach."""
    line = UniformLine(train, train.davis, top_speed or train.max_speed)
    if line.top_speed == 0:
        raise InputError(
            f"{place}: {train.name} cannot start on level track: that takes {train.davis[0] / 1e3:.1f} kN, "
            f"and it has {train.max_traction(0.0) / 1e3:.1f} kN"
        )
    if top_speed is not None and top_speed > (most := min(line.top_speed, train.max_speed)):
        raise InputError(
            f"{place}.top_speed: {top_speed / KMH:.0f} km/h is out of reach; "
            f"on level track the train runs at {most / KMH:.1f} km/h at most"
        )
    if line.top_speed == line.limit:
        return line
    reached = SHARE_OF_BALANCE * line.top_speed
    warn(
        f"{place}: on level track {train.name} only tends to {line.top_speed / KMH:.0f} km/h, short of its "
        f"{train.max_speed / KMH:.0f} km/h, so the starts end at {reached / KMH:.0f} km/h"
    )
    return UniformLine(train, train.davis, reached)
