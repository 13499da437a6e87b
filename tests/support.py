"""What several test modules share: small model objects, the public data and the command line."""

import io
import json
import os
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from mpcgen.cli.main import main
from mpcgen.model import Effort, Run, Scenario, Stop, Track, Train

ROOT = Path(__file__).resolve().parent.parent
#: Public lines and trains, in the folders ttobench, railtoolkit, sfera and osrd.
DATA = Path(os.environ.get("MPCGEN_DATA") or ROOT.parent / "shared" / "data").resolve()
needs_data = pytest.mark.skipif(
    not DATA.is_dir(),
    reason='set MPCGEN_DATA to a folder of public data; "Public data" in docs/formats.md says how to get it',
)


def make_train(**changes):
    train = Train(
        name="test unit",
        mass=200e3,
        max_speed=40.0,
        davis=(2000.0, 30.0, 7.0),
        traction=Effort(220e3, 2.4e6),
        regen=Effort(160e3, 2.4e6),
        friction_brake=200e3,
        rotating_mass_factor=1.08,
        length=80.0,
        max_acceleration=1.0,
        max_deceleration=1.0,
        traction_efficiency=0.88,
        regen_efficiency=0.75,
    )
    return replace(train, **changes)


def make_scenario(length=2000.0, time=140.0, train=None, limits=((0.0, 25.0),), track=None, **changes):
    """One run from A to B. `track` holds further fields of the track, such as gradients."""
    line = Track("test line", (Stop(0.0, "A"), Stop(length, "B")), tuple(limits), **(track or {}))
    scenario = Scenario("test", train or make_train(), line, (Run(0.0, length, time),))
    return replace(scenario, **changes)


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def cli(*arguments):
    """Run the command line in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return Finished(stopped.value.code or 0, out.getvalue(), err.getvalue())
