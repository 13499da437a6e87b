"""The disturbances and the fault of a campaign's run, all of which follow from that run's seed."""

from collections.abc import Iterable
from dataclasses import replace
from enum import StrEnum
from hashlib import sha256
from random import Random
from typing import Any

from mpcgen.errors import InputError
from mpcgen.model import Scenario, Section
from mpcgen.model.settings.simulation import CampaignSettings
from mpcgen.sil.conditions import Conditions, Dropout, OutsideBrake, Restriction, Weakness, given_or


class Fault(StrEnum):
    """The last digit of a run's seed is its fault's place in this list, so none may move."""

    NONE = "none"
    LOW_ADHESION = "low-adhesion"
    REGEN_LOSS = "regen-loss"
    TRACTION_LOSS = "traction-loss"
    SENSOR_DROPOUT = "sensor-dropout"
    EMERGENCY_BRAKE = "emergency-brake"
    STOP_SIGNAL = "stop-signal"
    ANNOUNCED_ADHESION = "announced-adhesion"
    WEAK_BRAKE = "weak-brake"
    POOR_ODOMETRY = "poor-odometry"


FAULTS = tuple(Fault)
#: A weak brake gives at most this share of its force; more would be within the spread of load and pads.
MOST_WEAK_BRAKE = 0.8
#: The bounds of what `poor-odometry` draws: m/s, a share of the speed, and m.
POOR_SENSORS = {"blind_speed": (0.05, 0.3), "wheel_slip": (0.02, 0.15), "balise_error": (0.0, 0.1)}


def named_faults(names: Iterable[str]) -> tuple[Fault, ...]:
    """The faults with these names, or every one for `all`; each once and in the order of `Fault`."""
    wanted = {name.strip().lower().replace("_", "-") for name in names}
    if unknown := sorted(wanted - {"all", *FAULTS}):
        raise InputError(
            f'faults: there is no fault "{unknown[0]}"; give all, or any of {", ".join(FAULTS[1:])}'
        )
    return tuple(fault for fault in FAULTS[1:] if wanted & {fault, "all"})


def run_seed(campaign_seed: int, number: int, fault: Fault) -> int:
    """At most 15 digits, which spreadsheets and JavaScript keep whole."""
    digest = sha256(f"{campaign_seed} {number}".encode()).digest()
    return int.from_bytes(digest) % 10**14 * 10 + FAULTS.index(fault)


def fault_of(seed: int) -> Fault:
    if seed < 0:
        raise InputError(
            f"replay: {seed} is not the seed of a run; a campaign lists them in sil/campaign.csv"
        )
    return FAULTS[seed % 10]


def ranges(scenario: Scenario, nominal: Conditions) -> dict[str, tuple[float, float]]:
    """The bounds between which each of these fields of `Conditions` is drawn, uniformly."""
    campaign, resistance = scenario.campaign, nominal.resistance
    return {
        "load": _around(nominal.load, given_or(campaign.load_spread, scenario.service.load_margin)),
        "resistance": (resistance * campaign.least_resistance, resistance * campaign.most_resistance),
        "lag": _around(nominal.lag, campaign.lag_spread),
        "dead_time": _around(nominal.dead_time, campaign.dead_time_spread),
        "drift": (-abs(nominal.drift), abs(nominal.drift)),
    }


def equipment_ranges(scenario: Scenario, nominal: Conditions) -> dict[str, tuple[float, float]]:
    """The same for equipment that a scenario need not have. `friction_response` is a factor on both times."""
    weigher = abs(nominal.weigher_error or 0.0)
    spans = {
        "friction": _around(nominal.friction, scenario.service.friction_spread),
        "friction_response": _around(1.0, scenario.campaign.lag_spread if nominal.friction_brake else 0.0),
        "blind_speed": (0.0, nominal.blind_speed),
        "wheel_slip": (0.0, nominal.wheel_slip),
        "weigher_error": (-weigher, weigher),
    }
    return {name: (least, most) for name, (least, most) in spans.items() if least < most}


def _around(value: float, spread: float) -> tuple[float, float]:
    return value * (1 - spread), value * (1 + spread)


def draw(scenario: Scenario, index: int, nominal: Conditions, latest_delay: float, seed: int) -> Conditions:
    """The conditions of section `index` in the run with this seed. Each section draws anew."""
    # Of Python's generator only `random`, and so `uniform`, is promised to stay the same between versions.
    # Seeds keep their meaning only while the order of the draws stays, so new ones come last.
    random = Random(seed << 32 | index)
    drawn = _uniform(ranges(scenario, nominal), random)
    drawn["delay"] = nominal.delay + random.uniform(0, latest_delay)
    drawn["noise_seed"] = int(random.random() * 2**53)
    fault = _fault(fault_of(seed), scenario.sections[index], scenario.campaign, nominal, random)
    drawn |= _uniform(equipment_ranges(scenario, nominal), random)
    slower = drawn.pop("friction_response", 1.0)
    if brake := nominal.friction_brake:
        drawn["friction_brake"] = replace(brake, lag=slower * brake.lag, dead_time=slower * brake.dead_time)
    return replace(nominal, **drawn | fault)


def _uniform(spans: dict[str, tuple[float, float]], random: Random) -> dict[str, Any]:
    return {name: random.uniform(*span) for name, span in spans.items()}


def _fault(
    fault: Fault, section: Section, campaign: CampaignSettings, nominal: Conditions, random: Random
) -> dict[str, Any]:
    time, wait = section.trip_time, random.uniform(1, campaign.longest_halt)
    # A weakness is there from the departure in a fifth of the draws.
    onset = max(random.uniform(-0.25, 1), 0) * time

    def slippery_spell(start: float) -> Weakness:
        adhesion = random.uniform(campaign.least_adhesion, campaign.most_adhesion)
        return Weakness(start, random.uniform(0.1, 1.5) * time, adhesion=adhesion)

    match fault:
        case Fault.NONE:
            return {}
        case Fault.LOW_ADHESION:
            return {"weakness": slippery_spell(onset)}
        case Fault.REGEN_LOSS:
            return {"weakness": Weakness(onset, regen=0.0)}
        case Fault.TRACTION_LOSS:
            left = 1 - 1 / campaign.traction_units
            return {"weakness": Weakness(onset, traction=left, regen=left)}
        case Fault.SENSOR_DROPOUT:
            start, duration = random.uniform(0, time), random.uniform(0.25, campaign.longest_dropout)
            which = random.random()
            return {"dropout": Dropout(start, duration, position=which < 2 / 3, speed=which > 1 / 3)}
        case Fault.EMERGENCY_BRAKE:
            return {"outside_brake": OutsideBrake(random.uniform(0.05, 0.9) * time, wait)}
        case Fault.STOP_SIGNAL:
            at = random.uniform(0.1, 0.9) * section.length
            return {"restrictions": (*nominal.restrictions, Restriction(at, at + 1, 0.0, wait))}
        case Fault.ANNOUNCED_ADHESION:
            # A forecast is mostly known at the departure.
            start = onset if random.random() < 0.5 else 0.0
            return {"weakness": replace(slippery_spell(start), announced=True)}
        case Fault.WEAK_BRAKE:
            return {"weakness": Weakness(onset, brake=random.uniform(campaign.least_brake, MOST_WEAK_BRAKE))}
        case Fault.POOR_ODOMETRY:
            poor = {
                name: max(v, getattr(nominal, name)) for name, v in _uniform(POOR_SENSORS, random).items()
            }
            return poor | {"weakness": slippery_spell(onset)}
