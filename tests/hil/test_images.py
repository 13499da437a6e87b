"""Images that are sent to a firmware while it runs."""

import re
import struct
import zlib
from dataclasses import replace

import pytest
from real_train import make_real_scenario
from support import cli

from mpcgen.errors import InputError
from mpcgen.hil.build import build_firmware
from mpcgen.hil.emulator import RAM_BYTES, EmulatedBoard
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.lockstep import force_of
from mpcgen.hil.run import run_on_target
from mpcgen.hil.target import Call, Target
from mpcgen.law.store import load_inputs, read_manifest
from mpcgen.model import Run
from mpcgen.pipeline import generate
from mpcgen.sil.controller import Controller, Sources
from mpcgen.sil.simulate import simulate

BAD_SIZE = 8
LOOKUP = Call(Kind.LAW, (1, 3, 250.0, 9.0))  # only the compiled law has such a section


@pytest.fixture
def target(firmware, law_id):
    return Target(Link(EmulatedBoard(firmware), 0), law_id)


def test_a_firmware_drives_the_image_of_another_line_and_method(generated, other, firmware, monkeypatch):
    monkeypatch.setattr("mpcgen.hil.run.build_firmware", lambda *_: firmware)
    done = cli("hil", generated, "--image", other / "ato.img", "--states", 300)
    assert done.status == 0
    assert f"Law {read_manifest(other)['law_id']} " in done.out
    assert re.search(
        r"sent as an image.*step's bound +\d+ .*not cycles.*PASS: all \d+ answers", done.out, re.S
    )
    assert not (generated / "hil").exists()


def test_a_real_train_matches_sil_with_every_function(generated, firmware, tmp_path, monkeypatch):
    monkeypatch.setattr("mpcgen.hil.run.build_firmware", lambda *_: firmware)
    generate(make_real_scenario(), tmp_path)
    trial = run_on_target(generated, image=tmp_path, states=400)
    for ours, theirs in zip(trial.journey.sections, simulate(tmp_path).sections, strict=True):
        assert ours.outcome.trace.tobytes() == theirs.outcome.trace.tobytes()
    assert trial.tallies[0].costs.keys() >= {Kind.WEIGH, Kind.NOTCH, Kind.ARRIVAL}
    assert trial.worst_case.tally.costs.keys() >= {Kind.ADHESION, Kind.SWITCH}
    assert (trial.mismatches, trial.worst_step.instructions < trial.bound.instructions) == (0, True)


def test_the_law_changes_to_a_sent_image_while_the_train_runs(target, generated, host, tmp_path):
    scenario = load_inputs(generated)
    generate(replace(scenario, runs=(Run(0.0, 700.0, 80.0),)), tmp_path)
    image, before, after = (tmp_path / "hil_board.img").read_bytes(), (100.0, 10.0, 45.0), (270.0, 10.0, 30.0)
    target.run(Call(Kind.STEP, before))
    target.load(image)
    assert target.run(Call(Kind.SWITCH, (1, 0))).code == 0
    found, expected = [force_of(target.run(Call(Kind.STEP, after))) for _ in range(10)], []
    for law in (host.open(image), None):
        host.init(0)
        host.step(*before)
        host.switch(law, 0)
        expected.append([host.step(*after)[1] for _ in range(10)])
    assert found == expected[0] != expected[1]  # only the first law brakes for the stop at 300 m


def test_a_greeting_or_a_new_piece_returns_to_the_compiled_law(target, other, host):
    image, theirs = (other / "ato.img").read_bytes(), Controller(other).law(*LOOKUP.arguments)[1]
    for kind, arguments in ((Kind.HELLO, b""), (Kind.STORE, bytes(5))):
        target.load(image)
        assert force_of(target.run(LOOKUP)) == theirs != host.law(*LOOKUP.arguments)[1]
        target.link.ask(kind, arguments)
        assert force_of(target.run(LOOKUP)) == host.law(*LOOKUP.arguments)[1]


def test_a_refused_image_is_named_and_leaves_the_train_running(target, other, host):
    image = (other / "ato.img").read_bytes()
    later = image[:4] + b"\xff" + image[5:-4]
    host.init(0)
    for bad, fault in [
        (image[:200] + bytes([image[200] ^ 1]) + image[201:], "CHECKSUM"),
        (image[:-4], "SIZE"),
        (later + struct.pack("<I", zlib.crc32(later)), "VERSION"),
    ]:
        with pytest.raises(InputError, match=f"refuses the image.*{fault}"):
            target.load(bad)
        assert force_of(target.run(Call(Kind.STEP, (0.0, 0.0, 50.0)))) == host.step(0.0, 0.0, 50.0)[1]


def test_nothing_is_stored_or_opened_beyond_the_room(target):
    room = target.link.ask(Kind.STORE, bytes(5)).value
    for offset, status in ((room - 2, 0), (room - 1, BAD_SIZE), (2**32 - 1, BAD_SIZE)):
        assert target.link.ask(Kind.STORE, struct.pack("<I", offset) + b"ab").code == status
    assert target.run(Call(Kind.OPEN, (room + 1,))).code == BAD_SIZE
    with pytest.raises(InputError, match=f"takes {RAM_BYTES} bytes, and the board has room for {room}"):
        target.load(bytes(RAM_BYTES))


def test_a_released_folder_runs_but_its_firmware_takes_no_image(released, other, monkeypatch):
    firmware = build_firmware(Sources.read(released))
    monkeypatch.setattr("mpcgen.hil.run.build_firmware", lambda *_: firmware)
    trial = run_on_target(released, states=50)
    assert (trial.passed, trial.bound.instructions) == (True, None)
    with pytest.raises(InputError, match="in a firmware that takes no image"):
        run_on_target(released, image=other)


def test_an_image_away_from_its_folder_is_refused(folder, other, tmp_path):
    for place, message in ((tmp_path, "no image in a folder"), (folder, "not the image of the law")):
        (place / "stray.img").write_bytes((other / "ato.img").read_bytes())
        done = cli("hil", folder, "--image", place / "stray.img")
        assert (done.status, message in done.err) == (2, True)
