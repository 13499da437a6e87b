"""Ordinary trains on ordinary lines, from tram to freight, drawn from a seed."""

from dataclasses import dataclass, replace
from random import Random

from mpcgen.model import Effort, Notches, Run, Scenario, Stop, Supply, Track, Train
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.simulation import Marks
from mpcgen.model.types import KMH
from mpcgen.synthesis.sweep.plan import shortest_trip_time


@dataclass(frozen=True)
class Kind:
    """Ranges to draw from. Forces are per mass in m/s^2, and power in W/kg."""

    tonnes: tuple
    length: tuple
    top_kmh: tuple
    traction: tuple
    power: tuple
    friction: tuple
    comfort: tuple
    steepest: float
    distance: tuple
    tightest_curve: float
    #: Lag of the friction brake in s, and the stop's tolerance in m with such a brake.
    air: tuple
    tolerance: float


KINDS = {
    "tram": Kind(
        (35, 70),
        (25, 45),
        (50, 80),
        (1.2, 1.7),
        (8, 13),
        (1.5, 2.4),
        (1, 1.3),
        0.08,
        (250, 1200),
        20,
        (0.4, 0.8),
        0.3,
    ),
    "rack": Kind(
        (40, 80),
        (25, 50),
        (25, 40),
        (2.6, 3.0),
        (15, 20),
        (3.2, 4),
        (0.8, 1),
        0.2,
        (500, 1500),
        80,
        (0.4, 0.8),
        0.5,
    ),
    "metro": Kind(
        (150, 350),
        (70, 140),
        (70, 100),
        (1, 1.4),
        (9, 15),
        (1.2, 1.7),
        (0.9, 1.2),
        0.045,
        (600, 2500),
        150,
        (0.5, 0.9),
        0.3,
    ),
    "regional": Kind(
        (80, 250),
        (40, 150),
        (100, 160),
        (0.8, 1.5),
        (8, 18),
        (1.1, 1.5),
        (0.6, 1),
        0.035,
        (1500, 7000),
        200,
        (0.6, 1),
        0.5,
    ),
    "intercity": Kind(
        (300, 600),
        (150, 330),
        (140, 200),
        (0.5, 0.8),
        (8, 14),
        (0.9, 1.2),
        (0.5, 0.7),
        0.025,
        (4000, 14000),
        400,
        (0.8, 1.5),
        0.5,
    ),
    "high-speed": Kind(
        (400, 500),
        (200, 200),
        (250, 320),
        (0.55, 0.7),
        (17, 22),
        (0.9, 1.2),
        (0.45, 0.6),
        0.025,
        (10000, 25000),
        2000,
        (0.8, 1.5),
        0.5,
    ),
    "freight": Kind(
        (800, 2500),
        (300, 700),
        (80, 110),
        (0.18, 0.3),
        (2.5, 4.5),
        (0.45, 0.7),
        (0.25, 0.4),
        0.012,
        (3000, 10000),
        300,
        (4, 8),
        3.0,
    ),
}


def draw_train(random, kind, real):
    def between(span):
        return random.uniform(*span)

    mass, top = 1e3 * between(kind.tonnes), between(kind.top_kmh) * KMH
    force, power, friction = (mass * between(span) for span in (kind.traction, kind.power, kind.friction))
    regen = Effort(random.choice([0, 0.6, 0.9, 1]) * force, power * between((0.8, 1.3)))
    if real and regen.max_force and kind.steepest < 0.1:  # A rack drive holds the train down to rest.
        ends = between((0.5, 1.5))
        regen = replace(regen, table=((0, 0), (ends, 0), (ends + between((1, 2)), regen.max_force)))
    comfort = between(kind.comfort) if random.random() < 0.9 else None
    # No notch is worth more than about 0.3 m/s^2.
    notches = Notches(
        max(random.randint(4, 8), round(force / mass / 0.3)),
        max(random.randint(7, 9), round(friction / mass / 0.3)),
        friction,
    )
    return Train(
        name="drawn",
        mass=mass,
        max_speed=top,
        davis=(
            mass * between((0.008, 0.02)),
            mass * between((0, 3e-4)),
            between((3, 6)) + between(kind.length) / 20,
        ),
        traction=Effort(force, power),
        regen=regen,
        friction_brake=friction,
        friction_table=((0, friction), (top, between((0.7, 1)) * friction)) if real else (),
        rotating_mass_factor=between((1.04, 1.12)),
        length=between(kind.length),
        max_acceleration=comfort and between(kind.comfort),
        max_deceleration=comfort,
        stop_deceleration=0.75 * comfort if comfort and random.random() < 0.15 else None,
        traction_efficiency=between((0.8, 0.92)),
        regen_efficiency=between((0.6, 0.9)) if regen.max_force else 0.0,
        notches=notches if real and random.random() < 0.6 else None,
    )


def draw_track(random, kind, train, real):
    length, steepest = random.uniform(*kind.distance), kind.steepest * random.choice([0.3, 1, 1])

    def places(most):
        return [0.0, *sorted(random.uniform(0.03, 0.97) * length for _ in range(random.randint(0, most)))]

    slopes = [(at, random.uniform(-steepest, steepest)) for at in places(8)]
    # Platforms are as steep as anything on the line.
    for end in (0, -1):
        slopes[end] = slopes[end][0], random.choice([-1, 0, 1, slopes[end][1] / steepest]) * steepest
    # On a steeper one, only a brake of the vehicle's own stops a train that climbs without rolling back.
    slopes[-1] = slopes[-1][0], min(slopes[-1][1], 0.08)
    # No vertical curve takes a train through more than 120 per mille at once.
    for i in reversed(range(len(slopes) - 1)):
        after = slopes[i + 1][1]
        slopes[i] = slopes[i][0], min(max(slopes[i][1], after - 0.12), after + 0.12)
    shares = [0.3, 0.5, 0.7, 1, 1]
    limits = [(at, max(random.choice(shares) * train.max_speed, 15 * KMH)) for at in places(4)]
    curves = [(0.0, 0.0, 0.0)]
    if random.random() < 0.3:
        begin, bend = random.uniform(0.1, 0.8) * length, 1 / (kind.tightest_curve * random.uniform(1, 3))
        curves += [(begin, bend, bend), (begin + 0.1 * length, 0.0, 0.0)]
    supply = []
    if real and length > 1500 and random.random() < 0.6:
        supply.append(Supply(random.uniform(0.3, 0.7) * length, random.uniform(20, 150), 0.0, 0.0))
        power = train.traction.max_power
        supply += [Supply(0.0, 0.25 * length, 0.6 * power, 0.5 * power)] * random.randint(0, 1)
    stops = Stop(0.0, "A"), Stop(length, "B")
    return Track("drawn", stops, tuple(limits), tuple(slopes), tuple(curves), supply=tuple(supply))


def draw_service(random, kind, real):
    usual = [{}] * 5
    odd = [
        {"tick": 0.1},
        {"tick": 0.02},
        {"lag": 0.2, "dead_time": 0.1},
        {"lag": 0.9, "dead_time": 0.5},
        {"jerk_limit": 0.6},
    ]
    service = Service(**random.choice(usual + odd))
    if not real:
        return service
    lag = random.uniform(*kind.air)
    return replace(
        service,
        friction_lag=lag,
        friction_dead_time=0.2 + 0.3 * lag,
        friction_spread=random.choice([0.05, 0.1, 0.15]),
        friction_lead=0.0 if random.random() < 0.15 and lag < 2 else None,
    )


def draw_scenario(seed):
    """Half of the trains are real ones. The running time is from 8% above the shortest to over twice that."""
    random = Random(seed)
    name = list(KINDS)[seed % len(KINDS)]
    kind, real = KINDS[name], random.random() < 0.5
    train = draw_train(random, kind, real)
    track = draw_track(random, kind, train, real)
    run = Run(0.0, track.end)
    moving = 0.5 * min(limit for _, limit in track.speed_limits)
    run = random.choice([run] * 8 + [replace(run, initial_speed=moving), replace(run, final_speed=moving)])
    slow = {"late": 15.0, "early": 15.0} if name == "freight" else {}
    scenario = Scenario(
        f"{'real' if real else 'plain'} {name}",
        train,
        track,
        (run,),
        spread_mass=random.random() < 0.7 or name == "rack",
        service=draw_service(random, kind, real),
        marks=Marks(stop=kind.tolerance, **slow) if real else Marks(),
    )
    shortest = shortest_trip_time(scenario.sections[0], scenario.service)
    slack = random.choice([random.uniform(1.08, 1.4)] * 4 + [random.uniform(1.4, 2.4)])
    return replace(scenario, runs=(replace(run, trip_time=round(shortest * slack + 3)),))
