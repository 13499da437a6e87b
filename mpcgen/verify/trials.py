"""What befalls the train in the trial runs, and where.

The controller learns from its history, so a train that is simply put on the supervised speed is no fair test:
its brake is off and its estimates are void. Each trial therefore branches off a run that the controller drove
itself. An event slows, stops or restarts the train there and leaves it late, so that it meets the supervised
speed again under full traction, each time at another place. No event asks for more than the weakest train can
physically do, but for a loss of brake force: then the controller must only use what is left, and hold the
train once it stands.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from mpcgen.law.guard import Guard
from mpcgen.model.types import GRAVITY, FloatArray, floats
from mpcgen.verify.braking import least_deceleration
from mpcgen.verify.child import record
from mpcgen.verify.proving_ground import ProvingGround

EVENT = record("verify_event")
SLOTS = 8  # for restrictions, in every controller
#: Steps of these sizes spread numbers evenly over 0 to 1, whatever their count (a Kronecker sequence).
PLACE_STEP, SIZE_STEP, SLOT_STEP = (5**0.5 - 1) / 2, 2**0.5 - 1, 3**0.5 - 1
#: A prime, so that runs begin with different kinds, sizes and slots.
KINDS_APART = 101
#: A restriction is announced so that this share of the weakest train's brake is enough to meet it.
FAIR_BRAKE = 0.7
STANDING = 8.0  # s at a signal or after an emergency brake
FOLLOWED = (45.0, 300.0)  # s after an event: enough to regain the line speed, within these bounds
SLIPPERY = 0.06  # the coefficient of a slippery rail, unless the gradients need more


class Kind(StrEnum):
    """In the words of a message."""

    SIGNAL = "a stop signal announced"
    START = "a cold start"
    RESTRICTION = "a restriction announced"
    DROPOUT = "a loss of the readings"
    START_TO_SIGNAL = "a cold start before a stop signal"
    LOST_TRACTION = "a loss of traction"
    WEIGHED = "a cold start with the load weighed"
    EMERGENCY = "an emergency brake"
    SLIPPERY = "a cold start on a rail announced as slippery"
    WEAK_BRAKE = "a loss of up to half the brake"
    LOST_REGEN = "a loss of the electric brake"
    SWITCH = "a change of law"
    HURRY = "a call to make up time"
    SENSOR_FAILURE = "a lasting loss of the readings"


#: After these a train may be unable to keep a limit or to stop in time.
WEAKENING = (Kind.WEAK_BRAKE, Kind.LOST_REGEN)
#: What a controller of format 1 has no function for, or was not built to cope with.
SINCE_FORMAT_2 = (
    *WEAKENING,
    Kind.WEIGHED,
    Kind.SLIPPERY,
    Kind.SWITCH,
    Kind.LOST_TRACTION,
    Kind.SENSOR_FAILURE,
)


@dataclass(frozen=True)
class Trials:
    """Chooses the events of one section. Arrays have a value for each edge of the cells up to its end."""

    ground: ProvingGround
    position: FloatArray
    supervised: FloatArray
    #: No train is faster; and the seconds that this takes from the departure.
    fastest: FloatArray
    time: FloatArray
    #: The fair share of the weakest brake's work from the departure, J/kg, and how many cells lack any.
    work: FloatArray
    unbraked: FloatArray
    #: The seconds until the whole brake acts after full traction, and the acceleration meanwhile.
    reaction: float
    acceleration: float
    followed: float

    @staticmethod
    def of(ground: ProvingGround, guard: Guard) -> "Trials":
        section, service, train = ground.section, ground.scenario.controller_service, ground.section.train
        begins = ground.cells["position"]
        position = np.append(begins[begins < section.length], section.length)
        supervised = guard.for_load(None).envelope(position)
        best = float(ground.efforts["traction"].max()) / train.inertia / (1 - service.load_margin)
        acceleration = min(best, train.max_acceleration or best) + max(ground.cells["gravity"].max(), 0)
        fastest = np.minimum(np.sqrt(section.run.initial_speed**2 + 2 * acceleration * position), supervised)
        top = np.full(len(position) - 1, supervised.max())
        braking = least_deceleration(section, service, floats([position[:-1], position[1:]]), 0 * top, top)
        braking = FAIR_BRAKE * np.minimum(
            braking, min(train.stop_deceleration or np.inf, service.hardest_braking)
        )
        swing = (acceleration + braking.max() / FAIR_BRAKE) / service.command_jerk
        usual = min(float(train.max_traction(top[0] / 2)) / train.inertia, acceleration)
        return Trials(
            ground,
            position,
            supervised,
            fastest,
            np.append(0, np.cumsum(2 * np.diff(position) / np.maximum(fastest[1:] + fastest[:-1], 0.1))),
            np.append(0, np.cumsum(np.maximum(braking, 0) * np.diff(position))),
            floats(np.append(0, np.cumsum(braking <= 0))),
            1.5 * max(service.response, service.brake_response) + swing + 4 * service.tick,
            acceleration,
            float(np.clip(1.5 * top[0] / max(usual, 1e-3), *FOLLOWED)),
        )

    def events(self, every: Sequence[Kind], spacing: float, number: int) -> tuple[list[Kind], np.ndarray]:
        """One of `every` kind in turn, each `spacing` seconds. Runs of another `number` have other places."""
        times = np.arange(spacing * (number * PLACE_STEP % 1), self.time[-1], spacing)
        serials = number * KINDS_APART + np.arange(len(times))
        places = np.interp(times, self.time, self.position)
        kinds, events = (
            [every[serial % len(every)] for serial in serials.tolist()],
            np.zeros(len(times), EVENT),
        )
        events["position"], events["seconds"] = places, self.followed
        for i, (at, serial) in enumerate(zip(places.tolist(), serials.tolist(), strict=True)):
            changes = dict(
                self._changes(kinds[i], at, serial * SIZE_STEP % 1, int(serial * SLOT_STEP % 1 * SLOTS))
            )
            if not changes or (kinds[i] == Kind.START_TO_SIGNAL and "first" not in changes):
                kinds[i] = Kind.START if changes else Kind.HURRY
            for name, value in changes.items():
                events[name][i] = value
        return kinds, events

    def _changes(self, kind: Kind, at: float, size: float, slot: int) -> Iterator[tuple[str, object]]:
        """The fields of an event. `size`, from 0 to 1, varies it. None, where it would not be fair."""
        campaign = self.ground.scenario.campaign
        if kind in (Kind.START, Kind.START_TO_SIGNAL, Kind.WEIGHED, Kind.SLIPPERY):
            if self._can_brake(at, at) and self._has_room(at):
                yield "cold_start", 1
                yield "weigh", kind == Kind.WEIGHED
                if kind == Kind.SLIPPERY:
                    steepest = np.abs(self.ground.cells["gravity"]).max() / GRAVITY
                    yield "adhesion", max(SLIPPERY, 2 * steepest) * (1 + size)
                if kind == Kind.START_TO_SIGNAL or (kind == Kind.SLIPPERY and slot % 2):
                    yield from self._restriction(at, 0.0, 0.0, size, slot)
        elif kind in (Kind.SIGNAL, Kind.RESTRICTION, Kind.SWITCH):
            if kind == Kind.SWITCH:
                yield "switch_law", 1
            speed = float(np.interp(at, self.position, self.fastest))
            target = max((0.2 + 0.6 * size) * speed, 2.0) if kind == Kind.RESTRICTION else 0.0
            yield from self._restriction(at, speed, target, size, slot)
        elif kind == Kind.LOST_TRACTION:
            yield "lost_traction", 1 / campaign.traction_units
        elif kind == Kind.WEAK_BRAKE:
            yield "lost_brake", 0.2 + 0.3 * size
            if slot % 4:
                speed = float(np.interp(at, self.position, self.fastest))
                yield from self._restriction(at, speed, 4.0 * (slot % 2), size, slot)
        elif kind == Kind.LOST_REGEN:
            yield "lost_regen", 1
        elif kind == Kind.DROPOUT:
            yield "dropout", campaign.longest_dropout * (0.1 + 0.9 * size)
        elif kind == Kind.SENSOR_FAILURE:
            yield "dropout", self.followed
        elif kind == Kind.EMERGENCY:
            yield "emergency", STANDING
            yield "seconds", 1.5 * self.followed
            # What it learnt from that brake must not shorten its way to the next restriction.
            speed = float(np.interp(at, self.position, self.fastest))
            yield from self._restriction(at, speed, 2 + 4 * size, size, slot)

    def _restriction(
        self, at: float, speed: float, target: float, size: float, slot: int
    ) -> Iterator[tuple[str, object]]:
        """From just in time to well ahead. A milder one in another slot covers it and is soon lifted."""
        section, service = self.ground.section, self.ground.scenario.controller_service
        peak = speed + self.acceleration * self.reaction
        braked_from = at + peak * self.reaction
        needed = np.interp(braked_from, self.position, self.work) + (peak**2 - target**2) / 2
        nearest = float(np.interp(needed, self.work, self.position, right=np.inf))
        begin = max(nearest, braked_from) + target * self.reaction + 2 * service.position_margin + 5
        begin += size**2 * (begin - at)
        clear = begin + 20 * size + 1 + section.train.length
        if begin < section.length and self._can_brake(at, clear):
            mild = (slot + 1 + int(size * (SLOTS - 1))) % SLOTS, begin, clear + 50, target + 3
            yield "first", (slot, begin, clear, target, np.inf if target else STANDING)
            yield "second", (*mild, 2.0 if slot % 3 else np.inf)
            passing = (clear - begin) / target if target else STANDING
            yield "seconds", self.followed + passing + 2.5 * (begin - at) / max(peak, 1)

    def _has_room(self, at: float) -> bool:
        """A train that is put on a descent with its brake off gathers speed before any command acts."""
        service, cells = self.ground.scenario.controller_service, self.ground.cells
        descent = max(cells["gravity"][np.searchsorted(cells["position"], at, "right") - 1], 0.0)
        delay = service.brake_response + descent / service.command_jerk
        return bool(descent == 0 or self.ground.section.length - at > 1 + descent * delay**2)

    def _can_brake(self, start: float, end: float) -> bool:
        """Some descents can only be passed: no train can stop or slow down on them."""
        first, last = np.searchsorted(self.position, (start, end), "right")
        return bool(self.unbraked[max(first - 1, 0)] == self.unbraked[min(last, len(self.position) - 1)])
