import shutil
from dataclasses import replace

import pytest
from support import make_train

from mpcgen.codegen.folder import write_controller
from mpcgen.model import Run, Scenario, Stop, Track
from mpcgen.model.settings.sweep import SweepSettings
from mpcgen.synthesis.synthesise import synthesise
from mpcgen.verify import driving

TRACK = Track(
    "test line",
    (Stop(0.0, "A"), Stop(900.0, "B"), Stop(2400.0, "C")),
    speed_limits=((0.0, 22.0), (1600.0, 14.0), (1606.0, 22.0)),
    gradients=((0.0, 0.0), (300.0, -0.012), (600.0, 0.006), (1200.0, 0.0)),
)
SCENARIO = Scenario(
    "test",
    make_train(),
    TRACK,
    (Run(0.0, 900.0, 85.0), Run(900.0, 2400.0, 125.0)),
    sweep=SweepSettings(step=10.0),
)


@pytest.fixture(autouse=True)
def sparse_trials(monkeypatch):
    """Most tests here are of the other checks."""
    monkeypatch.setattr(driving, "EVENTS_PER_JOURNEY", 1)


@pytest.fixture(scope="session")
def sweep_law():
    """Two sections. The second has a limit of 14 m/s from 700 m to 706 m, for a train of 80 m."""
    return synthesise(SCENARIO)


@pytest.fixture(scope="session")
def exact_law():
    return synthesise(replace(SCENARIO, runs=(Run(0.0, 900.0, 105.0),), method="exact"))


@pytest.fixture(scope="session")
def generated(sweep_law, tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify") / "out"
    write_controller(sweep_law, folder)
    return folder


@pytest.fixture
def folder(generated, tmp_path):
    """A copy that a test may damage."""
    return shutil.copytree(generated, tmp_path / "out")


@pytest.fixture(scope="session")
def edit():
    """Replaces the first `old` in a file."""

    def edit(path, old, new):
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new, 1))

    return edit
