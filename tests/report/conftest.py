import shutil

import pytest
from support import make_scenario, make_train

from mpcgen.model import Run, Scenario, Stop, Track
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.pipeline import generate
from mpcgen.report.report import write_report
from mpcgen.sil.campaign import run_campaign
from mpcgen.sil.results import save_campaign

NAMES = (
    "</script><img src=x onerror=alert(1)>",
    'Hà Đông "$x^$" <!-- {{ 7*7 }}',
    "</option></select>&amp;\x07\u202e北京",
)


@pytest.fixture(scope="session")
def scenario():
    """Two sections with a dip, a lower limit and hostile names. The chainage runs down from 5000 m."""
    track = Track(
        "test line",
        tuple(map(Stop, (0.0, 1200.0, 2600.0), NAMES)),
        speed_limits=((0.0, 22.0), (1700.0, 15.0), (1900.0, 22.0)),
        gradients=((0.0, 0.0), (300.0, -0.008), (600.0, 0.006), (900.0, 0.0)),
        chainage_origin=5000.0,
        chainage_direction=-1,
    )
    runs = (Run(0.0, 1200.0, 100.0), Run(1200.0, 2600.0, 120.0))
    return Scenario(f"</title>{NAMES[0]}", make_train(name=NAMES[0]), track, runs)


def reported(scenario, folder, faults=()):
    generate(scenario, folder)
    save_campaign(run_campaign(folder, 12, faults=faults), folder)
    write_report(folder)
    return folder


@pytest.fixture(scope="session")
def swept(scenario, tmp_path_factory):
    """A folder with a simulated journey, a campaign and a report."""
    return reported(scenario, tmp_path_factory.mktemp("report") / "sweep", "regen-loss")


@pytest.fixture(scope="session")
def exact(tmp_path_factory):
    """The same for an exact law of the paper's model, whose climb makes regions overlap."""
    climb = {"gradients": ((0.0, 0.0), (600.0, 0.02))}
    scenario = make_scenario(1200.0, 135.0, track=climb, method="exact", exact=ExactSettings(model="paper"))
    return reported(scenario, tmp_path_factory.mktemp("report") / "exact")


@pytest.fixture
def folder(swept, tmp_path):
    """A copy that a test may change."""
    return shutil.copytree(swept, tmp_path / "out")
