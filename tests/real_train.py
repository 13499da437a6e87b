"""A short scenario that switches on all that the onboard code can do."""

from dataclasses import replace

from support import make_scenario, make_train

from mpcgen.model import Run, Stop
from mpcgen.model.drive import LossMap
from mpcgen.model.settings.service import Service
from mpcgen.model.track import Supply
from mpcgen.model.train import Notches


def make_real_scenario(**changes):
    """Sections of 400 m in 60 s and 500 m in 70 s, with notches, two brakes, losses, supply and a weigher."""
    speeds, forces = (0.0, 20.0, 40.0), (-220e3, -100e3, 0.0, 100e3, 220e3)
    watts = tuple(tuple(4e-6 * force**2 + 0.06 * abs(force) * speed for force in forces) for speed in speeds)
    train = make_train(
        notches=Notches(5, 7, 260e3), losses=LossMap(speeds, forces, watts), stop_deceleration=0.8
    )
    line = {
        "gradients": ((0.0, 0.0), (100.0, 0.006), (450.0, -0.004)),
        "supply": (Supply(0.0, 60.0, 1.2e6, 1e6), Supply(600.0, 20.0, 0.0, 0.0)),
    }
    scenario = make_scenario(900.0, train=train, limits=((0.0, 20.0),), track=line, **changes)
    return replace(
        scenario,
        track=replace(scenario.track, stops=(Stop(0.0, "A"), Stop(400.0, "B"), Stop(900.0, "C"))),
        runs=(Run(0.0, 400.0, 60.0), Run(400.0, 900.0, 70.0)),
        service=Service(tick=0.1, friction_dead_time=0.5, friction_lag=0.8, friction_spread=0.1),
        plant=replace(scenario.plant, weigher_error=0.02),
    )
