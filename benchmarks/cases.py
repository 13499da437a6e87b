"""The runs that are measured, on lines and trains of TTOBench, and their form for the baseline."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mpcgen.formats.load import scenario_from_files
from mpcgen.model import LossMap, Scenario, Section, Train
from mpcgen.model.fastest import fastest_run
from mpcgen.model.types import FloatArray, floats

INTERCITY, FLIRT, KISS = "NL_Intercity_VIRM6", "CH_Stadler_FLIRT_TPF", "CH_Stadler_KISS_SBB"
METRO, YIZHUANG = "CN_Beijing_Subway", "CN_Songjiazhuang_Yizhuang"
#: A made-up AC drive loses these shares of its greatest power where force and power are both greatest.
CONVERTER, COPPER, GEAR, TRANSFORMER = 0.02, 0.01, 0.06, 0.14


def files(data: Path, track: str, train: str) -> tuple[Path, Path]:
    return data / "tracks" / f"{track}.json", data / "trains" / f"{train}.json"


@dataclass(frozen=True)
class Case:
    name: str
    track: str
    train: str
    first: int
    last: int
    time: float

    def scenario(self, data: Path, ideal: bool = False, mapped: bool = False) -> Scenario:
        """With `mapped`, a map of losses replaces the train's efficiencies."""
        paths = files(data, self.track, self.train)
        read = scenario_from_files(*paths, first=self.first, last=self.last, times=[self.time])
        return replace(read, ideal=ideal, train=_with_losses(read.train) if mapped else read.train)

    def arguments(self, data: Path) -> list[str]:
        values = (*files(data, self.track, self.train), self.first, self.last, self.time)
        pairs = zip(("--track", "--train", "--from", "--to", "--time"), map(str, values), strict=True)
        return [word for pair in pairs for word in pair]


CASES = (
    Case("intercity, limit", "00_var_speed_limit_100", INTERCITY, 0, 1, 1639),
    Case("intercity, descent", "00_var_gradient_minus_10", INTERCITY, 0, 1, 1505),
    Case("Fribourg to Bern", "CH_Fribourg_Bern", INTERCITY, 0, 1, 1305),
    Case("St. Gallen to Wil", "CH_StGallen_Wil", FLIRT, 0, 1, 1117),
    Case("tunnels", "00_reference_with_tunnels", FLIRT, 0, 3, 1441),
    Case("Zurich descent", "CH_Stadelhofen_Altstetten", KISS, 0, 1, 113),
    Case("Yizhuang 0", YIZHUANG, METRO, 0, 1, 179),
    Case("Yizhuang 4", YIZHUANG, METRO, 4, 5, 83),
)


def with_supplement(scenario: Scenario, share: float) -> Scenario:
    """Each section gets its fastest time and that share more."""
    times = [round(fastest_run(section).duration * (1 + share), 1) for section in scenario.sections]
    runs = tuple(replace(run, trip_time=time) for run, time in zip(scenario.runs, times, strict=True))
    return replace(scenario, runs=runs)


def _loss_factors(train: Train) -> tuple[float, float, float]:
    """Of |u|, u^2 and (u v)^2 in the loss per inertia, for the force per inertia u."""
    force, power = (
        train.traction.max_force / train.inertia,
        (train.traction.max_power or np.inf) / train.inertia,
    )
    return CONVERTER * power / force, COPPER * power / force**2, TRANSFORMER / power


def _with_losses(train: Train) -> Train:
    converter, copper, transformer = _loss_factors(train)
    greatest = max(train.traction.max_force, train.regen.max_force)
    speeds, forces = np.linspace(0, train.max_speed, 41), np.linspace(-greatest, greatest, 81)
    u, v = np.abs(forces) / train.inertia, speeds[:, None]
    watts = train.inertia * (u * (converter + GEAR * v) + u**2 * (copper + transformer * v**2))
    return replace(
        train,
        losses=LossMap(tuple(speeds.tolist()), tuple(forces.tolist()), tuple(map(tuple, watts.tolist()))),
    )


def baseline_problem(section: Section, intervals: int) -> dict[str, Any]:
    """A train with a map must be one of `Case`, as the baseline takes the formula that the map came from."""
    train, position = section.train, _mesh(section, intervals)
    inside = position[:-1, None] + np.diff(position)[:, None] * np.linspace(0.025, 0.975, 20)
    forces = {
        "r0": train.davis[0],
        "r1": train.davis[1],
        "traction": train.traction.max_force,
        "regen": train.regen.max_force,
        "friction": train.friction_brake,
        "traction_power": train.traction.max_power or np.inf,
        "regen_power": train.regen.max_power or np.inf,
    }
    return {key: value / train.inertia for key, value in forces.items()} | {
        "position": position.tolist(),
        "limit": section.speed_limit(inside).min(axis=1).tolist(),
        "line": (section.line_resistance(inside).mean(axis=1) / train.rotating_mass_factor).tolist(),
        "drag": (section.drag(inside).mean(axis=1) / train.inertia).tolist(),
        "inertia": train.inertia,
        "trip_time": section.trip_time,
        "max_acceleration": train.max_acceleration or np.inf,
        "max_deceleration": train.max_deceleration or np.inf,
        "traction_cost": train.drive.traction_cost if train.losses is None else 1 + GEAR,
        "regen_gain": train.drive.regen_gain if train.losses is None else 1 - GEAR,
        "losses": () if train.losses is None else _loss_factors(train),
    }


def _mesh(section: Section, intervals: int) -> FloatArray:
    """Cells that shrink towards the stops, with the nearest edge moved onto each change of limit."""
    position = floats(section.length * (1 - np.cos(np.linspace(0, np.pi, intervals + 1))) / 2)
    for edge in section.limit_steps[0][1:]:
        position[1 + np.abs(position[1:-1] - edge).argmin()] = edge
    return position
