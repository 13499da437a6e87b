"""How the controller drives a train in service. The plan and the onboard tuning both follow from this."""

import numpy as np

from mpcgen.model.scenario import Scenario
from mpcgen.model.settings.service import LONGEST_DEAD_TIME, Service
from mpcgen.model.train import Train
from mpcgen.model.types import FloatArray

#: The stop's tolerance in m, where the scenario gives none.
STOP_TOLERANCE, IDEAL_STOP_TOLERANCE = 0.3, 0.1
#: A notch is used if it gives no more than this share of the comfort limit, as none gives the limit itself.
NOTCH_ALLOWANCE = 1.12
#: Seconds in which a notched handle that holds a speed goes up and down once.
HANDLE_CYCLE = 16.0
#: The swing of speed in such a cycle is at most this many m/s and this share of the speed.
SWING_AT_REST, SWING_SHARE = 0.15, 0.1
#: Close to a notch, it is still as wide as this far from it.
LEAST_DUTY = 0.12
#: Share of the stop's tolerance that an error in the friction brake may use up before it can be corrected.
PADS_SHARE = 0.65
#: Added to the friction's spread, for what is not known of its timing.
TIMING_DOUBT = 0.03
#: Of that spread, this share stays unknown even after a long braking.
LEAST_UNKNOWN_SHARE = 0.3
#: At the handover both brakes together give up to this share more than is commanded.
OVERLAP_SHARE = 0.12
#: This share of what a descent adds to that is left out of the plan, up to this share of its deceleration.
DESCENT_SHARE, MOST_GIVEN_UP = 0.7, 0.3
#: Seconds that the train loses for each m/s^2 of it.
OVERLAP_TIME = 3.0
#: The train stops no sooner than this many responses of the friction brake after the fade begins.
HANDOVER_RESPONSES = 3.3
GENTLEST_STOP = 0.08  # m/s^2
#: The final approach lasts at least this many seconds, and this many responses of the friction brake.
APPROACH_TIME, APPROACH_RESPONSES = 5.0, 3.5
#: Notches and the handover each lengthen the last braking by these seconds and brake responses.
RESERVE, RESERVE_RESPONSES = 0.75, 0.24
#: Seconds of a change of gradient that the force is always behind. A long train spreads it over more.
TRACKING_DELAY = 0.45
#: Of a gradual change of gradient, this share of the part in sight is allowed for.
LEAST_SUDDEN_SHARE = 0.3


def stop_tolerance(scenario: Scenario) -> float:
    if scenario.marks.stop is not None:
        return scenario.marks.stop
    return IDEAL_STOP_TOLERANCE if scenario.ideal else STOP_TOLERANCE


def comfort_allowance(train: Train) -> float:
    return NOTCH_ALLOWANCE if train.notches else 1.0


def brake_step(train: Train) -> float:
    """The force of one brake notch per inertia; 0 without notches."""
    return train.notches.full_brake / train.notches.brake / train.inertia if train.notches else 0.0


def stop_comfort(train: Train) -> float:
    """The comfort limit when braking for a stop."""
    return min(train.max_deceleration or np.inf, train.stop_deceleration or np.inf)


def is_coarse(train: Train, service: Service) -> bool:
    """Whether the last seconds need force in hand, for the handover or for the steps between notches."""
    return service.blended or train.notches is not None


def final_deceleration(train: Train, service: Service, tolerance: float, descent: float = 0.0) -> float:
    """That of the last seconds before a stop, where a `descent` pulls with so many m/s^2. It leaves a notch
    and the pads' spread in hand."""
    at_rest = float(train.max_brake(0.0)) / train.inertia * service.brake_force_share
    plain = _plain_deceleration(train, service)
    if not is_coarse(train, service):
        return plain
    spread = _unknown_spread(train, service)
    overlap = OVERLAP_SHARE * bool(service.blended and fade_speed(train, plain))
    comfortable = (stop_comfort(train) * comfort_allowance(train) - brake_step(train)) / (
        1 + spread + overlap
    )
    precise = tolerance / _miss_per_deceleration(train, service)
    comfortable -= min(DESCENT_SHARE * descent_overlap(train, service, descent), MOST_GIVEN_UP * comfortable)
    # The handover comes at a fixed speed, and must leave time to mend what it gets wrong.
    if service.blended and (fade := fade_speed(train, plain)):
        leeway = HANDOVER_RESPONSES * max(service.brake_response, service.tick)
        precise = min(precise, max(fade / leeway, plain / 2) * max(tolerance / STOP_TOLERANCE, 1.0) ** 0.5)
    # Without lead, the train runs on unbraked for a while at the handover, which must be made up.
    gap = max(service.brake_response - service.handover_lead, 0.0) if fade_speed(train, plain) else 0.0
    wanted = min(plain, 0.8 * (1 - service.friction_spread) * at_rest, comfortable, precise) / (
        1 + 0.25 * gap
    )
    return max(wanted, min(GENTLEST_STOP, plain))


def descent_overlap(train: Train, service: Service, descent: float) -> float:
    """By how much both brakes together exceed the command at the handover. The vehicle calls for friction as
    if all of the command slowed the train, and on a descent the electric brake lasts longer than that."""
    plain = _plain_deceleration(train, service)
    if not (service.blended and (fade := fade_speed(train, plain + descent))):
        return 0.0
    regen = float(train.max_regen(fade)) / train.inertia
    return regen * min(service.handover_lead * descent / fade, 1.0)


def closest_stop(train: Train, service: Service) -> float:
    """The least tolerance in m that even the gentlest stop can be relied on to keep."""
    return GENTLEST_STOP * _miss_per_deceleration(train, service)


def _plain_deceleration(train: Train, service: Service) -> float:
    at_rest = float(train.max_brake(0.0)) / train.inertia * service.brake_force_share
    return min(stop_comfort(train) * service.brake_share, service.hardest_braking, at_rest)


def _unknown_spread(train: Train, service: Service) -> float:
    """The pads are learnt before the end as far as the electric brake leaves them anything to do."""
    regen = float(train.max_regen(np.linspace(0, train.max_speed, 50)).max()) / train.inertia
    unused = np.clip(regen / _plain_deceleration(train, service), LEAST_UNKNOWN_SHARE, 1)
    return service.friction_spread * float(unused)


def _miss_per_deceleration(train: Train, service: Service) -> float:
    """The tolerance that each m/s^2 of the last seconds needs: an error acts until the brake answers."""
    response = max(service.brake_response, service.tick)
    return (_unknown_spread(train, service) + TIMING_DOUBT) * response**2 / PADS_SHARE


def fade_speed(train: Train, deceleration: float) -> float:
    """Below this speed the electric brake no longer gives its part of a deceleration."""
    speeds = np.linspace(0, train.max_speed, 400)
    regen = train.max_regen(speeds) / train.inertia
    return float(speeds[np.argmax(regen >= 0.99 * min(regen.max(), deceleration))])


def approach_speed(train: Train, service: Service, tolerance: float) -> float:
    """Where the gentle end of the last braking begins, from which on the stop is steered by a prediction."""
    deceleration, response = final_deceleration(train, service, tolerance), service.brake_response
    if not is_coarse(train, service):
        return deceleration * max(APPROACH_RESPONSES * response, 1.0, 8 * service.tick)
    handover = fade_speed(train, deceleration) + 1.5 * response * deceleration
    least = deceleration * max(APPROACH_TIME, APPROACH_RESPONSES * response)
    # An electric brake that fades at a high speed has handed over long before the stop.
    return float(np.clip(handover, least, 2 * least))


def suddenness(train: Train, spread_mass: bool) -> float:
    """Times the speed, the share of a change of gradient that comes faster than the force can follow."""
    return TRACKING_DELAY / max(train.length if spread_mass else 0.0, 0.01)


def approach_reserve(train: Train, service: Service, descent: float) -> float:
    """Seconds that notches and the handover add to the last braking on average, and the law allows."""
    each = RESERVE + RESERVE_RESPONSES * service.brake_response
    return each * (service.blended + bool(train.notches)) + OVERLAP_TIME * descent_overlap(
        train, service, descent
    )


def supply_ramp(train: Train, service: Service) -> tuple[float, float]:
    """How long before a supply zone the ramp of the command ends, and how far below the zone's cap."""
    if train.notches or not service.head_start:
        return service.release_lead(0.0), 0.0
    return 3 * service.tick + LONGEST_DEAD_TIME * service.dead_time, service.head_start


def supply_doubt(service: Service, position: FloatArray) -> FloatArray:
    """The odometer's error that a supply zone allows for. Soon after the departure it has not drifted far."""
    return np.minimum(service.position_margin, 0.4 + 0.004 * position)


def prediction_speed(train: Train, service: Service, tolerance: float) -> float:
    """The prediction begins no later than the handover, which on a descent comes before the gentle end."""
    speed, force = (
        approach_speed(train, service, tolerance),
        2 * final_deceleration(train, service, tolerance),
    )
    if not service.blended:
        return speed
    force = min(force, float(train.max_regen(np.linspace(0, train.max_speed, 50)).max()) / train.inertia)
    return float(np.clip(fade_speed(train, force) + service.handover_lead * force, speed, 1.4 * speed))
