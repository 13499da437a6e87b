import pytest
from support import make_scenario

import mpcgen


@pytest.fixture(scope="session")
def hilly():
    """Five kilometres with a dip, a crest and a lower limit."""
    gradients = ((0.0, 0.0), (800.0, -0.012), (1500.0, 0.009), (3100.0, -0.004))
    limits = ((0.0, 30.0), (2200.0, 17.0), (2500.0, 30.0))
    return make_scenario(5000.0, 290.0, limits=limits, track={"gradients": gradients})


@pytest.fixture(scope="session")
def built(hilly, tmp_path_factory):
    folder = tmp_path_factory.mktemp("core") / "out"
    mpcgen.generate(hilly, folder)
    return folder
