import shutil
from dataclasses import replace
from functools import cache

import pytest
from support import ROOT, make_scenario

from mpcgen.hil.build import build_firmware
from mpcgen.hil.toolchain import GCC
from mpcgen.law.store import read_manifest
from mpcgen.model import Run, Stop
from mpcgen.model.settings.service import Service
from mpcgen.pipeline import generate
from mpcgen.sil.controller import Controller, Sources

STAND_IN_HEADER = b"""
#include <stdint.h>
typedef int ato_state, ato_status;
#define ATO_OK 0
void ato_init(void *, uint16_t);
int ato_step(void *, float, float, float, float *), ato_law(uint16_t, uint16_t, float, float, float *);
int ato_restrict(void *, uint8_t, float, float, float), ato_lift(void *, uint8_t), ato_self_test(void);
uint32_t ato_law_id(void), ato_state_bytes(void);
"""


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """Two short sections. The name is the prefix of the harness's own functions, and must not clash."""
    gradients = {"gradients": ((0.0, 0.0), (100.0, 0.006), (450.0, -0.004))}
    scenario = make_scenario(700.0, limits=((0.0, 20.0), (500.0, 14.0)), track=gradients, name="hil_board")
    stops = (Stop(0.0, "A */"), Stop(300.0, 'B "%s'), Stop(700.0, "C"))
    runs = (Run(0.0, 300.0, 50.0), Run(300.0, 700.0, 60.0))
    scenario = replace(
        scenario, track=replace(scenario.track, stops=stops), runs=runs, service=Service(tick=0.2)
    )
    folder = tmp_path_factory.mktemp("hil") / "out put"
    generate(scenario, folder)
    return folder


@pytest.fixture(scope="session")
def other(tmp_path_factory):
    """Another name, line and method than those of `generated`."""
    folder = tmp_path_factory.mktemp("other")
    generate(make_scenario(600.0, 90.0, method="exact", name="ato", service=Service(tick=0.2)), folder)
    return folder


@pytest.fixture
def released(tmp_path):
    shutil.unpack_archive(ROOT / "tests/released/format-1-sweep.zip", tmp_path)
    return tmp_path / "out"


@pytest.fixture
def folder(generated, tmp_path):
    """A copy that a test may change."""
    return shutil.copytree(generated, tmp_path / "copy", ignore=shutil.ignore_patterns("hil"))


@pytest.fixture(scope="session")
def law_id(generated):
    return read_manifest(generated)["law_id"]


@pytest.fixture(scope="session")
def host(generated):
    return Controller(generated)


@pytest.fixture(scope="session")
def built(generated):
    return cache(lambda toolchain: build_firmware(Sources.read(generated), toolchain))


@pytest.fixture(scope="session")
def firmware(built):
    return built("gcc" if shutil.which(GCC) else "zig")


@pytest.fixture(scope="session")
def stand_in():
    """Builds a firmware around C that only has a controller's functions."""
    return lambda source, toolchain: build_firmware(
        Sources("ato", (("ato.c", source), ("ato.h", STAND_IN_HEADER)), "stand-in"), toolchain
    )


@pytest.fixture(params=["gcc", "zig"])
def toolchain(request):
    if request.param == "gcc" and not shutil.which(GCC):
        pytest.skip(f"{GCC} is not installed")
    return request.param


@pytest.fixture
def prebuilt(monkeypatch, firmware, host):
    """For tests of the unchanged controller that are not about compiling it."""
    for module in ("run", "worst_case"):
        monkeypatch.setattr(f"mpcgen.hil.{module}.build_firmware", lambda *_: firmware)
    monkeypatch.setattr("mpcgen.sil.rig.Controller", lambda _: host)
