import shutil

import pytest
from support import make_train

from mpcgen.model import Run, Scenario, Stop, Track
from mpcgen.pipeline import generate
from mpcgen.sil.conditions import Conditions
from mpcgen.sil.plant import Plant
from mpcgen.sil.rig import Job, Rig


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """Two sections with a dip and a lower limit. The chainage runs down from 5000 m."""
    stops = (Stop(0.0, "A"), Stop(1200.0, "B <&\x07>"), Stop(2600.0, "C"))
    track = Track(
        "test line",
        stops,
        speed_limits=((0.0, 22.0), (1700.0, 15.0), (1900.0, 22.0)),
        gradients=((0.0, 0.0), (300.0, -0.008), (600.0, 0.006), (900.0, 0.0)),
        chainage_origin=5000.0,
        chainage_direction=-1,
    )
    folder = tmp_path_factory.mktemp("sil") / "out"
    runs = (Run(0.0, 1200.0, 100.0), Run(1200.0, 2600.0, 120.0))
    generate(Scenario("test", make_train(), track, runs), folder)
    return folder


@pytest.fixture
def folder(generated, tmp_path):
    """A copy that a test may change."""
    return shutil.copytree(generated, tmp_path / "out")


@pytest.fixture(scope="session")
def rig(generated):
    return Rig(Job.read(generated))


@pytest.fixture(scope="session")
def drive():
    """Drives a scenario's plant under `rule(time, reading) -> force`, for some seconds or to the end."""

    def drive(scenario, rule, seconds=1e9, **conditions):
        plant, ticks = Plant(scenario), 0
        ride = plant.start(Conditions(**conditions), trace=True)
        while ride.running and ticks * plant.tick <= seconds + 1e-9:
            ride.advance(rule(ticks * plant.tick, ride.sense()))
            ticks += 1
        return ride.outcome()

    return drive
