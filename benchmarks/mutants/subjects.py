"""The controllers that are mutated. Between them they use every part of the tick."""

from dataclasses import replace

from mpcgen.model import Effort, Run, Scenario, Stop, Track, Train
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.simulation import Marks
from mpcgen.model.track import Supply
from mpcgen.model.train import Notches

#: A descent into a lower limit, a platform on a climb, and one on a descent.
TRACK = Track(
    "hilly line",
    (Stop(0.0, "A"), Stop(1300.0, "B"), Stop(2300.0, "C")),
    speed_limits=((0.0, 20.0), (650.0, 12.5), (750.0, 20.0)),
    gradients=((0.0, 0.0), (250.0, -0.025), (700.0, 0.0), (1000.0, 0.03), (1450.0, 0.0), (1950.0, -0.02)),
)
TRAIN = Train(
    name="metro",
    mass=200e3,
    max_speed=25.0,
    davis=(2500.0, 35.0, 6.0),
    traction=Effort(240e3, 2.6e6),
    regen=Effort(200e3, 3.2e6),
    friction_brake=290e3,
    rotating_mass_factor=1.08,
    length=90.0,
    max_acceleration=1.0,
    max_deceleration=1.0,
    traction_efficiency=0.88,
    regen_efficiency=0.75,
)
PLAIN = Scenario("plain train", TRAIN, TRACK, (Run(0.0, 1300.0, 125.0), Run(1300.0, 2300.0, 100.0)))
FADING = replace(TRAIN.regen, table=((0.0, 0.0), (1.0, 0.0), (3.0, 200e3)))
REAL = replace(
    PLAIN,
    title="notches, two brakes and a neutral section",
    train=replace(TRAIN, regen=FADING, notches=Notches(5, 7, 290e3), stop_deceleration=0.8),
    track=replace(TRACK, gradients=TRACK.gradients[:-1], supply=(Supply(1600.0, 20.0, 0.0, 0.0),)),
    runs=(Run(0.0, 1300.0, 135.0), Run(1300.0, 2300.0, 110.0)),
    service=Service(friction_dead_time=0.5, friction_lag=1.0, friction_spread=0.1),
    marks=Marks(stop=0.5),
)
SUBJECTS = (REAL, PLAIN, replace(PLAIN, title="exact method", method="exact"))
