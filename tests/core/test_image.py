"""The image against its documented format, and the runtime against a folder's own controller."""

import json
import struct
import subprocess
import zlib
from dataclasses import replace

import numpy as np
import pytest
from support import cli, make_scenario, make_train

import mpcgen
from mpcgen.codegen.image import Image
from mpcgen.codegen.layout import Layout
from mpcgen.model import Notches, Supply
from mpcgen.pipeline import image_layout
from mpcgen.sil.compiler import find_compiler
from mpcgen.sil.controller import Controller, Sources


@pytest.fixture(scope="module")
def folders(built, tmp_path_factory):
    exact = tmp_path_factory.mktemp("image") / "exact"
    mpcgen.generate(make_scenario(700.0, 85.0, method="exact"), exact)
    return {"sweep": built, "exact": exact}


@pytest.fixture(scope="module")
def runtime(tmp_path_factory):
    folder = tmp_path_factory.mktemp("image") / "runtime"
    assert cli("runtime", "-o", folder).status == 0
    return folder


def loaded(runtime, folder):
    files = tuple((path.name, path.read_bytes()) for path in sorted(runtime.glob("*.[ch]")))
    return Controller(Sources("ato", files, "runtime", (folder / "ato.img").read_bytes()))


def forces(controller, trip_time, midway=lambda: None):
    """Of a run with a plain mass for the train."""
    position, speed, found = 0.0, 0.0, []
    for tick in range(round(trip_time / 0.05)):
        if tick == 400:
            midway()
        found.append(controller.step(position, speed, trip_time - 0.05 * tick))
        speed = max(speed + 0.05 * (found[-1][1] / 216e3 - 0.015), 0.0)
        position += 0.05 * speed
    assert position > 500
    return found


def sealed(body):
    return bytes(body) + struct.pack("<I", zlib.crc32(body))


def with_entry(folder, table, column, value, row=0):
    """The folder's image with one entry changed and its checksum repaired."""
    listed = cli("image", folder, "--table", table, "--json").json["tables"][table]
    index = [own["name"] for own in listed["columns"]].index(column)
    body = bytearray((folder / "ato.img").read_bytes()[:-4])
    code = {"float": "<f", "uint32_t": "<I", "uint16_t": "<H", "uint8_t": "B"}[
        listed["columns"][index]["type"]
    ]
    at = listed["offset"] + (row * len(listed["columns"]) + index) * struct.calcsize(code)
    struct.pack_into(code, body, at, value)
    return sealed(body)


@pytest.mark.parametrize(("method", "trip_time"), [("sweep", 290.0), ("exact", 85.0)])
def test_one_runtime_gives_each_folders_forces_bit_for_bit(runtime, folders, method, trip_time):
    own, other = Controller(folders[method]), loaded(runtime, folders[method])
    assert forces(own, trip_time) == forces(other, trip_time)
    for steps, position, speed in np.random.default_rng(0).uniform(0, (12, 700, 20), (200, 3)):
        assert own.law(0, int(steps), position, speed) == other.law(0, int(steps), position, speed)


def test_a_folder_is_the_runtime_and_its_tables(runtime, folders):
    shared = {path.name: path.read_bytes() for path in runtime.glob("*.[ch]") if path.name != "ato.h"}
    for folder in folders.values():
        own = {path.name: path.read_bytes() for path in folder.glob("*.[ch]")}
        assert own.keys() - shared.keys() == {"ato.h", "ato_tables.c", "ato_check.c"}
        assert {name: own[name] for name in shared} == shared


def test_every_law_has_the_runtimes_layout():
    train = make_train(notches=Notches(4, 7, 250e3), stop_deceleration=0.7, mass=120e3)
    scenario = make_scenario(1500.0, 130.0, train, track={"supply": (Supply(600.0, 30.0, 0.0, 0.0),)})
    service = replace(scenario.service, tick=0.1, friction_lag=1.0, friction_dead_time=0.6)

    def description(layout):
        return [replace(t, columns=[replace(c, values=0) for c in t.columns]) for t in layout.tables]

    for changes in ({"ideal": True}, {"service": service}):
        law = mpcgen.synthesise(replace(scenario, **changes))
        assert description(Layout(Image.of(law).tables)) == description(image_layout())
        assert Controller(Sources.of_law(law)).tick() == pytest.approx(law.scenario.service.tick)


@pytest.mark.parametrize("method", ["sweep", "exact"])
def test_the_header_is_as_documented_and_the_command_prints_what_follows(folders, method):
    content = (folders[method] / "ato.img").read_bytes()
    manifest = json.loads((folders[method] / "manifest.json").read_text())
    identities = [int(manifest[key], 16) for key in ("layout", "law_id")]
    header = b"ATOI", 2, identities[0], len(content), identities[1], ["sweep", "exact"].index(method)
    assert struct.unpack_from("<4s5I", content) == header
    assert content == sealed(content[:-4])
    tables = cli("image", folders[method] / "ato.img", "--json").json["tables"]
    assert list(struct.unpack_from(f"<{len(tables)}I", content, 24)) == [t["rows"] for t in tables.values()]
    assert tables["train"]["offset"] == 24 + 4 * len(tables)
    assert struct.unpack_from("<f", content, tables["train"]["offset"]) == (216e3,)
    assert "float inertia = 216000.0" in cli("image", folders[method], "--table", "train").out


def test_each_fault_is_named_and_the_train_runs_on(runtime, built, tmp_path):
    sound = (built / "ato.img").read_bytes()
    body = sound[:-4]
    unreadable = [
        ("BAD_SIZE", b""),
        ("BAD_SIZE", sound[:-4]),
        ("BAD_SIZE", sound + bytes(8)),
        ("BAD_SIZE", sealed(body[:28] + struct.pack("<I", 2**31) + body[32:])),
        ("BAD_VERSION", sealed(b"IOTA" + body[4:])),
        ("BAD_VERSION", sealed(body[:4] + b"\1" + body[5:])),
        ("BAD_VERSION", sealed(body[:8] + bytes(4) + body[12:])),
        ("BAD_CHECKSUM", body[:-1] + bytes([body[-1] ^ 1]) + sound[-4:]),
        ("BAD_VALUE", sealed(body[:20] + b"\2" + body[21:])),
        ("BAD_VALUE", with_entry(built, "train", "inertia", np.nan)),
        ("BAD_VALUE", with_entry(built, "tuning", "tick", np.inf)),
        ("BAD_VALUE", with_entry(built, "tuning", "tick", 0.0)),
    ]
    misleading = [
        ("BAD_INDEX", with_entry(built, "edges", "", 255)),
        ("BAD_INDEX", with_entry(built, "sections", "first_line", 1)),
        ("BAD_VALUE", with_entry(built, "line_begins", "", 4000.0)),
    ]
    controller = loaded(runtime, built)

    def offer_all():
        for fault, content in unreadable + misleading:
            with pytest.raises(mpcgen.InputError, match=fault):
                controller.open(content)
            # Also into the very image that the train runs on.
            words = controller._ffi.from_buffer(
                np.frombuffer(content + bytes(8 - len(content) % 8), "u8").copy()
            )
            assert controller.function("open")(controller.image.pointer, words, len(content)) >= 7

    assert forces(controller, 290.0, offer_all) == forces(loaded(runtime, built), 290.0)
    for _, content in unreadable:
        (tmp_path / "bad.img").write_bytes(content)
        done = cli("image", tmp_path / "bad.img")
        assert (done.status, "bad.img" in done.err) == (2, True)


def test_bytes_that_are_missing_or_not_aligned_are_bad_input(runtime, built):
    controller, size = loaded(runtime, built), (built / "ato.img").stat().st_size
    ffi, (pointer, words) = controller._ffi, vars(controller.image).values()
    for image, given in ((pointer, ffi.cast("char *", words) + 4), (pointer, ffi.NULL), (ffi.NULL, words)):
        assert controller.function("open")(image, given, size) == 3


def test_the_runtime_is_written_again_but_never_over_a_controller(runtime, built):
    assert cli("runtime", "-o", runtime, "--json").json == json.loads((runtime / "runtime.json").read_text())
    done = cli("runtime", "-o", built)
    assert (done.status, "ato.h" in done.err) == (2, True)


def test_the_example_changes_to_a_sound_image_and_runs_on_past_a_damaged_one(tmp_path):
    scenario = make_scenario(900.0, 85.0)
    first = mpcgen.generate(scenario, tmp_path / "first")["law_id"]
    second = mpcgen.generate(make_scenario(850.0, 85.0), tmp_path / "second")["law_id"]
    sources = [*(tmp_path / "first").rglob("*.c"), f"-I{tmp_path / 'first'}"]
    subprocess.run(
        [*find_compiler(), "-Wall", "-Werror", *sources, "-lm", "-o", tmp_path / "run"], check=True
    )
    (tmp_path / "cut.img").write_bytes((tmp_path / "second/ato.img").read_bytes()[:-8])
    for image, law, stop in (("second/ato.img", second, 850), ("cut.img", first, 900)):
        command = [tmp_path / "run", "first/ato.img", image]
        said = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
        assert f"running on by law {law}" in said
        assert float(said.splitlines()[-1].split()[2]) == pytest.approx(stop, abs=0.3)
