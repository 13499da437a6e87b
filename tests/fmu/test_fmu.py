"""`mpcgen export`, with FMPy as the simulation tool."""

import os
import shutil
import struct
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.build import build_platform_binary
from fmpy.simulation import instantiate_fmu
from fmpy.validation import validate_fmu
from real_train import make_real_scenario
from support import ROOT, cli

from mpcgen.fmu import binaries
from mpcgen.fmu.export import export_fmu
from mpcgen.law.store import load_inputs
from mpcgen.pipeline import generate
from mpcgen.sil.conditions import Restriction
from mpcgen.sil.controller import Controller
from mpcgen.sil.simulate import simulate

TITLE = 'A <b> & "c" \x01 线'


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fmu") / "out put"
    generate(make_real_scenario(name="fmi2", title=TITLE), folder)
    return folder


@contextmanager
def only_for(*platforms):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(binaries, "PLATFORMS", platforms)
        yield patch


@pytest.fixture(scope="module", params=[2, 3])
def exported(request, generated):
    """To save time, for this computer only: FMI 2 by zig, and FMI 3 by the usual compiler."""
    file = generated.parent / f"version {request.param}.fmu"
    with only_for(binaries.this_platform()) as patch:
        if request.param == 3:
            patch.setitem(sys.modules, "ziglang", None)
        assert cli("export", generated, "--fmu", file, "--fmi-version", request.param).status == 0
    return file


class Tool:
    """Steps a unit by the names of its variables. It is also a driver for the plant of `sil`."""

    def __init__(self, file, folder, start=0.0, parts=1):
        self.model = fmpy.read_model_description(folder := fmpy.extract(str(file), str(folder)))
        self.variables = {variable.name: variable for variable in self.model.modelVariables}
        self.unit = instantiate_fmu(folder, self.model)
        self.tick, self.parts = float(self.model.defaultExperiment.stepSize), parts
        self.initialise(start)
        if "mass" in self.variables:
            self.weigh, self.adhesion = (lambda kg: self.set(mass=kg)), (lambda mu: self.set(adhesion=mu))
            self.notch, self.arrival = (lambda: (0, self["notch"])), (lambda: (0, self["time_to_arrival"]))

    def initialise(self, start):
        self.time = start
        if self.model.fmiVersion == "2.0":
            self.unit.setupExperiment(startTime=start)
            self.unit.enterInitializationMode()
        else:
            self.unit.enterInitializationMode(startTime=start)
        self.unit.exitInitializationMode()

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.unit, f"get{variable.type}")([variable.valueReference])[0]

    def set(self, **values):
        for name, value in values.items():
            variable = self.variables[name]
            getattr(self.unit, f"set{variable.type}")([variable.valueReference], [value])

    def advance(self, length):
        self.unit.doStep(self.time, length)
        self.time += length

    def init(self, section):
        self.set(section=section, restriction_speed=-1)

    def restrict(self, slot, start, end, speed):
        self.set(restriction_from=start, restriction_to=end, restriction_speed=speed)
        return 0

    def step(self, position, speed, time_to_go):
        self.set(position=position, speed=speed, time_to_go=time_to_go)
        for _ in range(self.parts):
            self.advance(self.tick / self.parts)
        return self["status"], self["force"]


def assert_equals_sil(folder, tool, **options):
    ours, theirs = simulate(folder, driver=tool, **options), simulate(folder, **options)
    for section, reference in zip(ours.sections, theirs.sections, strict=True):
        assert section.outcome.arrived
        assert section.outcome.trace.tobytes() == reference.outcome.trace.tobytes()


def test_fmpy_validates_it_and_finds_the_ports_and_the_title(exported):
    assert validate_fmu(str(exported)) == []
    model = fmpy.read_model_description(str(exported))
    roles = {(one.name, one.causality, one.unit) for one in model.modelVariables}
    assert roles > {("position", "input", "m"), ("speed", "input", "m/s"), ("time_to_go", "input", "s")}
    assert roles > {("force", "output", "N"), ("status", "output", None)}
    assert model.description.endswith(TITLE.replace("\x01", " "))


@pytest.mark.parametrize(("start", "parts"), [(0.0, 1), (86_400.3, 3)])
def test_a_closed_loop_equals_sil_bit_for_bit(generated, exported, tmp_path, start, parts):
    assert_equals_sil(generated, Tool(exported, tmp_path, start, parts), seed=4)


def test_a_restriction_acts_as_in_sil(generated, exported, tmp_path):
    assert_equals_sil(generated, Tool(exported, tmp_path), restrictions=[Restriction(150.0, 200.0, 6.0)])


def test_an_announced_adhesion_acts_and_a_senseless_one_is_refused(generated, exported, tmp_path, capfd):
    tool, host = Tool(exported, tmp_path), Controller(generated)
    for driver in (tool, host):
        driver.adhesion(0.03)
    forces = [[driver.step(0.0, 0.0, 60.0)[1] for _ in range(40)] for driver in (tool, host)]
    assert forces[0] == forces[1]
    assert 0 < max(forces[0]) <= 0.03 * 9.81 * 200e3 * 1.1
    tool.adhesion(-1.0)
    with pytest.raises(Exception, match="failed with status 3"):
        tool.advance(tool.tick)
    assert "adhesion: the controller refuses" in capfd.readouterr().out


def test_a_long_step_runs_every_tick_within_it_and_warns_once(generated, exported, tmp_path, capfd):
    tool, host = Tool(exported, tmp_path), Controller(generated)
    tool.set(time_to_go=60.0)
    for ticks in (3, 2):
        tool.advance(ticks * tool.tick)
        assert tool["force"] == [host.step(0.0, 0.0, 60.0) for _ in range(ticks)][-1][1] > 0
    assert capfd.readouterr().out.count("longer than the controller's tick") == 1


def test_the_sections_length_and_time_follow_its_number(exported, tmp_path):
    tool = Tool(exported, tmp_path)
    assert (tool["section_length"], tool["trip_time"]) == (400, 60)
    tool.set(section=1)
    assert (tool["section_length"], tool["trip_time"]) == (500, 70)


def test_a_saved_state_and_a_reset_repeat_the_same_forces(exported, tmp_path):
    tool = Tool(exported, tmp_path)
    word = "state" if tool.model.fmiVersion == "2.0" else "State"

    def forces():
        return [tool.step(0.0, 0.0, 60.0) for _ in range(4)]

    first, saved, time, second = forces(), getattr(tool.unit, f"getFMU{word}")(), tool.time, forces()
    getattr(tool.unit, f"setFMU{word}")(saved)
    tool.time = time
    assert forces() == second != first
    tool.unit.reset()
    tool.initialise(5.0)
    assert forces() == first


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda tool: tool.set(section=2), "no such section"),
        (lambda tool: tool.set(force=1.0), "no input"),
        (lambda tool: tool.advance(float("inf")), "a million ticks"),
        (lambda tool: tool.unit.doStep(7.0, 0.05), "where the last one ended"),
        (lambda tool: (tool.restrict(0, 9.0, 1.0, 5.0), tool.advance(0.05)), "end after it begins"),
    ],
)
def test_misuse_is_an_error_with_its_cause(exported, tmp_path, capfd, misuse, message):
    with pytest.raises(Exception, match="failed with status 3"):
        misuse(Tool(exported, tmp_path))
    assert message in capfd.readouterr().out


def test_the_sources_have_the_standards_own_prototypes_and_no_warning(exported, tmp_path):
    version = fmpy.read_model_description(fmpy.extract(str(exported), str(tmp_path))).fmiVersion[0]
    strict = ["cc", "-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Werror", "-fsyntax-only"]
    standard = Path(fmpy.__file__).parent / "c-code" / f"fmi{version}Functions.h"
    for options in ([], ["-include", standard]):
        subprocess.run([*strict, *options, *tmp_path.glob("sources/fmu-*.c")], check=True)


def test_a_released_folder_exports_without_zig_and_equals_sil(tmp_path, monkeypatch):
    shutil.unpack_archive(ROOT / "tests/released/format-1-exact.zip", tmp_path)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    done = cli("export", tmp_path / "out", "--fmu", tmp_path / "old.fmu", "--json")
    assert (done.status, len(done.json["binaries"]), "only for this computer" in done.err) == (0, 1, True)
    assert "adhesion" not in done.json["inputs"]
    assert_equals_sil(tmp_path / "out", Tool(tmp_path / "old.fmu", tmp_path / "unit"))


def test_nothing_but_an_fmu_is_overwritten(generated):
    before = (generated / "manifest.json").read_bytes()
    for file, version, message in [
        (generated / "manifest.json", 2, "is no FMU"),
        (generated, 2, "is no FMU"),
        (generated / "manifest.json" / "a.fmu", 2, "is not a folder"),
        (generated / "a.fmu", 1, "choose 2 or 3"),
    ]:
        done = cli("export", generated, "--fmu", file, "--fmi-version", version)
        assert (done.status, message in done.err) == (2, True)
    assert (generated / "manifest.json").read_bytes() == before


@pytest.mark.slow
def test_fmpy_builds_the_sources_into_the_same_controller(generated, exported, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")  # CMake
    monkeypatch.setenv("CFLAGS", "-ffp-contract=off -fno-math-errno")
    shutil.rmtree(Path(fmpy.extract(str(exported), str(tmp_path / "own")), "binaries"))
    build_platform_binary(tmp_path / "own")
    rebuilt = shutil.make_archive(tmp_path / "rebuilt", "zip", tmp_path / "own")
    assert_equals_sil(generated, Tool(rebuilt, tmp_path / "unit"))


@pytest.mark.slow
def test_each_platform_gets_a_library_for_its_processor(generated, tmp_path):
    for version in (2, 3):
        export_fmu(generated, tmp_path / f"{version}.fmu", version)
        assert validate_fmu(str(tmp_path / f"{version}.fmu")) == []
        assert_equals_sil(generated, Tool(tmp_path / f"{version}.fmu", tmp_path / str(version)))
    with zipfile.ZipFile(tmp_path / "2.fmu") as old, zipfile.ZipFile(tmp_path / "3.fmu") as new:
        for processor, elf, mach in (("x86_64", 62, 0x01000007), ("aarch64", 183, 0x0100000C)):
            assert struct.unpack_from("<4s14xH", new.read(f"binaries/{processor}-linux/fmi2.so")) == (
                b"\x7fELF",
                elf,
            )
            head = struct.pack("<II", 0xFEEDFACF, mach)
            assert new.read(f"binaries/{processor}-darwin/fmi2.dylib").startswith(head)
            both = old.read("binaries/darwin64/fmi2.dylib")
            offsets = dict(struct.iter_unpack(">I4xI8x", both[8:48]))
            assert both[offsets[mach] :].startswith(head)
        assert (
            old.read("binaries/win64/fmi2.dll")[:2]
            == new.read("binaries/x86_64-windows/fmi2.dll")[:2]
            == b"MZ"
        )
        assert "binaries/linux64/fmi2.so" in old.namelist()


class Recorder:
    def __init__(self, host):
        self.host, self.readings, self.forces = host, [], []

    def init(self, section):
        self.host.init(section)
        self.section = section

    def step(self, *reading):
        status, force = self.host.step(*reading)
        self.readings.append((self.section, *reading))
        self.forces.append(force)
        return status, force


@pytest.mark.wine
@pytest.mark.parametrize("version", [2, 3])
def test_the_windows_library_gives_the_same_bits_under_wine(generated, tmp_path, version):
    simulate(generated, driver=(recorder := Recorder(Controller(generated))))
    np.array(recorder.readings, "<f8").tofile(tmp_path / "readings")
    with only_for(binaries.Platform("x86_64", "windows")):
        unit = export_fmu(generated, tmp_path / "unit.fmu", version).unit
    (library,) = Path(fmpy.extract(str(tmp_path / "unit.fmu"), str(tmp_path / "unit"))).rglob("*.dll")
    references = {variable.name: number for number, variable in enumerate(unit.variables)}
    values = {"VERSION": version, "TOKEN": f'"{unit.token}"', "TICK": load_inputs(generated).service.tick}
    values |= {name.upper(): references[name] for name in ("section", "position", "force")}
    options = [
        f"-I{Path(fmpy.__file__).parent / 'c-code'}",
        *(f"-D{key}={value}" for key, value in values.items()),
    ]
    source, program = Path(__file__).with_name("replay.c"), tmp_path / "replay.exe"
    subprocess.run(
        [*binaries.ZIG, "cc", "-target", "x86_64-windows-gnu", "-O2", *options, source, "-o", program],
        check=True,
    )
    environment = os.environ | {"WINEPREFIX": str(tmp_path.parent / "wine"), "WINEDEBUG": "-all"}
    subprocess.run(["wine", program, library], cwd=tmp_path, env=environment, check=True)
    assert np.fromfile(tmp_path / "forces", "<f8").tolist() == recorder.forces
