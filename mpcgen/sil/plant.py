"""The simulated train on one section, driven by compiled C or tick by tick from Python."""

from dataclasses import astuple, replace
from math import inf, isfinite, nan
from typing import Any, NamedTuple

import numpy as np

from mpcgen._native.plant import ffi, lib
from mpcgen.model import Effort, Scenario, Train
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.conditions import Conditions, FrictionBrake, Restriction, given_or
from mpcgen.sil.controller import Controller, Driver, Status
from mpcgen.sil.line import balises, etcs_curve, slow_places, stretches
from mpcgen.sil.marks import comfort_speed
from mpcgen.sil.outcome import COMFORT_FIGURES, Hindrance, Outcome, Passage, Trace

PLATFORM = 10.0  # m before the stop within which a standstill is the arrival
LONGEST_DETOUR = 6 * 3600.0  # s that restrictions and faults may add before a run is given up
MINUTE = 60.0
#: The functions that a controller need not have, in the order of `plant_controller`.
OPTIONAL = ("adhesion", "weigh", "notch", "arrival")
SAMPLE = np.dtype([(name, np.float64) for name, _ in ffi.typeof("plant_sample").fields])


class Reading(NamedTuple):
    """The arguments of the controller's step, already rounded to float32."""

    position: float
    speed: float
    time_to_go: float


class Plant:
    """One section of a scenario. It keeps nothing of a run, so threads may share it."""

    def __init__(self, scenario: Scenario, index: int = 0) -> None:
        self.section = section = scenario.sections[index]
        self.tick = scenario.service.tick
        points = floats([point.position - section.run.start for point in section.run.passing_points])
        self.passing_ranks = np.argsort(np.argsort(points)).tolist()
        train, run, service = section.train, section.run, scenario.controller_service
        self._kept: list[Any] = []
        self.native = ffi.new(
            "plant_section *",
            {
                "train": self._train(train),
                "length": section.length,
                "trip_time": section.trip_time,
                "tick": self.tick,
                "platform": min(PLATFORM, section.length / 4),
                "initial_speed": run.initial_speed,
                "final_speed": run.final_speed,
                "curve_constant": given_or(section.track.curve_constant, -1.0),
                "comfort_speed": comfort_speed(scenario),
                "stop_deceleration": min(train.stop_deceleration or inf, train.max_deceleration or inf),
                "load_margin": service.load_margin,
                "friction_spread": service.friction_spread,
                "stretches": self._lend(stretches(section, lib.PLANT_OVERRUN), "plant_stretch"),
                "balises": self._lend(balises(section.length, scenario.plant)),
                "passing_points": self._lend(np.append(np.sort(points), inf)),
                "passing_count": len(points),
                "slow_places": self._lend(slow_places(section)),
                "permitted": self._lend(etcs_curve(section)) if scenario.etcs else ffi.NULL,
            },
        )

    def start(self, conditions: Conditions, trace: bool = False) -> "Ride":
        """The train at its departure, for a caller who runs the ticks."""
        return Ride(self, conditions, trace)

    def drive(self, controller: Controller, conditions: Conditions, trace: bool = False) -> Outcome:
        """A whole run in C, during which other threads go on."""
        ride, state = self.start(conditions, trace), controller.new_state()
        later = (controller.function(name) if controller.has(name) else ffi.NULL for name in OPTIONAL)
        functions = ffi.new("plant_controller *", [state, *controller.entry_points, *later])
        refused = lib.plant_drive(ride.native, functions, self.section.index)
        if refused >= 0:
            raise self._refusal(refused, conditions.restrictions[refused])
        return ride.outcome()

    def drive_by_ticks(self, driver: Driver, conditions: Conditions, trace: bool = False) -> Outcome:
        """The same run as `drive`, with anything that answers as a `Controller` does.

        It is also asked for `weigh`, `adhesion`, `notch` and `arrival` if it has them.
        """
        ride = self.start(conditions, trace)
        adhesion, weigh, notch, arrival = (offered(driver, name) for name in OPTIONAL)
        driver.init(self.section.index)
        if weigh and ride.weighed_mass:
            weigh(ride.weighed_mass)
        for slot, restriction in enumerate(conditions.restrictions):
            if driver.restrict(slot, restriction.start, restriction.end, restriction.speed):
                raise self._refusal(slot, restriction)
        while ride.running:
            reading = ride.sense()
            if ride.lifted is not None:
                driver.lift(ride.lifted)
            if adhesion and ride.adhesion is not None:
                adhesion(ride.adhesion)
            status, force = driver.step(*reading)
            ride.advance(force, status)
            if trace:
                lib.plant_report(ride.native, _answer(notch), _answer(arrival))
        return ride.outcome()

    def _refusal(self, slot: int, restriction: Restriction) -> Exception:
        start, end = (self.section.place(at) for at in (restriction.start, restriction.end))
        return self.section.error(
            f"the controller refuses the restriction from {start} to {end} in slot {slot}; "
            "it has no such slot, or the values are beyond its range"
        )

    def _lend(self, values: FloatArray, item: str = "double") -> Any:
        self._kept.append(ffi.from_buffer(f"{item}[]", np.ascontiguousarray(values)))
        return self._kept[-1]

    def _effort(self, effort: Effort) -> list[Any]:
        table = self._lend(floats(effort.table))
        return [effort.max_force, given_or(effort.max_power, inf), table, len(effort.table)]

    def _train(self, train: Train) -> dict[str, Any]:
        same = ("mass", "rotating_mass_factor", "length")
        losses = train.drive.loss_map
        grid = (self._lend(floats(values)) for values in (losses.speeds, losses.forces, losses.watts))
        return {name: getattr(train, name) for name in same} | {
            **dict(zip(("r0", "r1", "r2"), train.davis, strict=True)),
            "traction": self._effort(train.traction),
            "regen": self._effort(train.regen),
            "friction": self._effort(train.friction),
            "notches": vars(train.notches) if train.notches else {},
            "driven_mass": train.adhesion.mass if train.adhesion else train.mass,
            "adhesion": given_or(train.adhesion.coefficient, 0.0) if train.adhesion else inf,
            "losses": [*grid, len(losses.speeds), len(losses.forces)],
        }


def offered(driver: Driver, name: str) -> Any:
    """The driver's method of this name, or None. Older controllers lack the newer functions."""
    if isinstance(driver, Controller) and not driver.has(name):
        return None
    return getattr(driver, name, None)


def _answer(ask: Any) -> float:
    status, value = ask() if ask else (Status.BAD_INPUT, nan)
    return float(value) if status <= Status.LATE else nan


class Ride:
    """A run under way: while it is `running`, `sense`, ask any controller, and `advance`.

    The caller tells the controller of `conditions.restrictions`, each in the slot of its index.
    """

    def __init__(self, plant: Plant, conditions: Conditions, trace: bool) -> None:
        _check(plant, conditions)
        self.plant, self.conditions, self.running = plant, conditions, True
        self._sensed = False
        timeout = _timeout(plant, conditions)
        error = conditions.weigher_error
        #: What the load weigher reads in kg, if there is one.
        self.weighed_mass = (
            None if error is None else plant.section.train.mass * conditions.load * (1 + error)
        )
        # The run has the first row, and each trial one of the others.
        self._passages = np.empty((lib.PLANT_TRIALS + 2, len(plant.passing_ranks), 2))
        self._trace = np.empty(lib.plant_most_ticks(timeout, plant.tick), SAMPLE) if trace else None
        samples = ffi.NULL if self._trace is None else ffi.from_buffer("plant_sample[]", self._trace)
        self.native = ffi.new("plant_run *")
        native = _native(conditions, timeout, self.weighed_mass)
        lib.plant_start(
            self.native, plant.native, native, ffi.from_buffer("double[]", self._passages), samples
        )

    def sense(self) -> Reading:
        """What the controller is told in this tick."""
        if not self._sensed:
            lib.plant_sense(self.native)
            self._sensed = True
        reading = self.native.reading
        return Reading(reading.position, reading.speed, reading.time_to_go)

    @property
    def lifted(self) -> int | None:
        """The slot of a restriction that ends with this tick."""
        self.sense()
        slot: int = self.native.reading.lifted
        return slot if slot >= 0 else None

    @property
    def adhesion(self) -> float | None:
        """A friction coefficient to announce in this tick; 0 lifts it."""
        self.sense()
        coefficient: float = self.native.reading.adhesion
        return coefficient if coefficient >= 0 else None

    def advance(self, force: float, status: int = 0) -> None:
        """Apply the controller's answer for one tick."""
        if not self.running:
            raise RuntimeError("the run is over")
        self.sense()
        self.running, self._sensed = bool(lib.plant_advance(self.native, force, status)), False

    def outcome(self) -> Outcome:
        native, found = self.native, self.native.outcome
        trials = [self._outcome(native.trials[n], n + 1) for n in range(native.trial_count)]
        sound, remaining = trials[:2] if len(trials) > 1 else (None, None)
        hindrance = Hindrance(
            found.hindered_from,
            found.hindered_until,
            _comfort(found.undisturbed, found.running_time),
            found.slipped,
            bool(found.must_stall),
            bool(found.stranded),
            sound,
            remaining,
            tuple(trials[2:]),
        )
        trace: Trace | None = None if self._trace is None else self._trace[: native.ticks].copy()
        return replace(self._outcome(found, 0), hindrance=hindrance, trace=trace)

    def _outcome(self, found: Any, row: int) -> Outcome:
        section, delay = self.plant.section, self.conditions.delay
        passed = [
            Passage(delay + time, speed) for time, speed in self._passages[row, : found.passed].tolist()
        ]
        return Outcome(
            arrived=bool(found.arrived),
            arrival_error=delay + found.running_time - section.trip_time if found.arrived else None,
            stop_error=found.position - section.length
            if found.arrived and not section.run.final_speed
            else None,
            energy=Energy(found.drawn, found.regenerated),
            status_ticks=tuple(found.statuses),
            passages=tuple(passed[rank] if rank < len(passed) else None for rank in self.plant.passing_ranks),
            **{name: getattr(found, name) for name in _MEASURED}
            | _comfort(found.comfort, found.running_time),
        )


_MEASURED = (
    *("running_time", "position", "speed", "limit_margin", "limit_margin_at", "etcs_margin", "neutral"),
    *("roll", "reversals", "halts", "bad_outputs", "unreported"),
)


def _comfort(found: Any, running_time: float) -> dict[str, Any]:
    peaks = {name: getattr(found, name) for name in COMFORT_FIGURES}
    return peaks | {"handle": found.handle * MINUTE / max(running_time, MINUTE)}


def _check(plant: Plant, conditions: Conditions) -> None:
    numbers = [v for name, v in vars(conditions).items() if isinstance(v, float) and name != "hurry_from"]
    brake = conditions.friction_brake or FrictionBrake(0.0, 0.0, 0.0)
    times = (conditions.lag, conditions.dead_time, *vars(brake).values())
    if (
        not all(map(isfinite, (*numbers, *times)))
        or min(conditions.load, conditions.friction) <= 0
        or min(times) < 0
    ):
        raise plant.section.error(
            "a plant needs finite values, a load and a friction above 0, and no negative lag or dead time"
        )
    if max(conditions.dead_time, brake.dead_time, 0.5) > (lib.PLANT_HISTORY - 2) * plant.tick:
        raise plant.section.error(
            f"the plant remembers {lib.PLANT_HISTORY} ticks, too few for this dead time"
        )
    if len(conditions.restrictions) > lib.PLANT_RESTRICTIONS:
        raise plant.section.error(
            f"the plant takes at most {lib.PLANT_RESTRICTIONS} restrictions in a section"
        )


def _timeout(plant: Plant, conditions: Conditions) -> float:
    """Twice what the run should take, and two minutes more."""
    section, brake = plant.section, conditions.outside_brake
    detour = max(-conditions.delay, 0.0) + (brake.wait if brake else 0.0)
    for restriction in conditions.restrictions:
        if restriction.speed > 0:
            covered = min(restriction.end + section.train.length, section.length) - max(restriction.start, 0)
            # With its speed margin a controller may pass a very low restriction at half its speed.
            detour += 2 * max(covered, 0) / restriction.speed
        elif isfinite(restriction.wait):
            detour += restriction.wait
    return 2 * (section.trip_time + min(detour, LONGEST_DETOUR)) + 120


def _native(conditions: Conditions, timeout: float, weighed_mass: float | None) -> Any:
    fields = {name: value for name, value in vars(conditions).items() if value is not None}
    fields |= {
        name: vars(fields[name]) for name in ("weakness", "dropout", "outside_brake") if name in fields
    }
    fields.pop("weigher_error", None)
    if brake := fields.pop("friction_brake", None):
        fields |= {"own_friction": True} | {f"friction_{name}": value for name, value in vars(brake).items()}
    fields |= {
        "weighed_mass": weighed_mass or 0.0,
        "noise_seed": conditions.noise_seed % 2**64,
        "restrictions": [astuple(restriction) for restriction in conditions.restrictions],
        "restriction_count": len(conditions.restrictions),
        "timeout": timeout,
    }
    return ffi.new("plant_conditions *", fields)
