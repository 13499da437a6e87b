"""`--port` over a pseudo-terminal, with the ARM firmware on the emulated board at its far end."""

import os
import select
import threading
from contextlib import ExitStack, closing
from dataclasses import replace
from random import Random

import numpy as np
import pytest
from support import cli

from mpcgen.hil.emulator import EmulatedBoard
from mpcgen.hil.serial_line import SerialLine
from mpcgen.law.store import load_inputs
from mpcgen.sil.simulate import simulate

tty = pytest.importorskip("tty", reason="needs pseudo-terminals")
QUICK = ("--states", 1, "--baud", 4_000_000)


def intact(data):
    return data


class Noise:
    """Drops, corrupts or inserts about one byte in `every`."""

    def __init__(self, seed, every):
        self.random, self.every, self.kinds = Random(seed), every, set()

    def __call__(self, data):
        return b"".join(map(self.one, data))

    def one(self, byte):
        if self.random.randrange(self.every):
            return bytes([byte])
        other = byte ^ self.random.randrange(1, 256)
        kind, result = self.random.choice([("drop", []), ("corrupt", [other]), ("insert", [other, byte])])
        self.kinds.add(kind)
        return bytes(result)


@pytest.fixture
def connect(monkeypatch):
    """Serves `answer(bytes) -> bytes` on a new pseudo-terminal, and gives its path. None unplugs it."""
    monkeypatch.setattr("mpcgen.hil.serial_line.LATENCY", 0.004)
    over = threading.Event()

    def serve(far, answer):
        with far:
            while not over.is_set():
                if select.select([far], [], [], 0.02)[0]:
                    if (reply := answer(far.read(4096))) is None:
                        return
                    far.write(reply)

    def start(answer):
        far, near = os.openpty()
        tty.setraw(near)
        thread = threading.Thread(target=serve, args=(os.fdopen(far, "r+b", buffering=0), answer))
        thread.start()
        stack.callback(os.close, near)
        stack.callback(thread.join)
        return os.ttyname(near)

    with ExitStack() as stack:
        yield start
        over.set()


def running(firmware, inward=intact, outward=intact):
    board = EmulatedBoard(firmware)

    def answer(data):
        board.write(inward(data))
        return outward(board.read())

    return answer


def until(count, before, after):
    portions = iter(range(count))
    return lambda data: (after if next(portions, None) is None else before)(data)


def test_lost_and_damaged_bytes_both_ways_leave_the_journey_as_it_is(folder, firmware, prebuilt, connect):
    inward, outward = Noise(1, 600), Noise(2, 600)
    device = connect(running(firmware, inward, outward))
    done = cli("hil", folder, "--port", device, *QUICK, "--timeout", 30, "--json")
    result, board = done.json, done.json["board"]
    assert (done.status, result["mismatches"]) == (0, 0)
    assert result["journey"]["total"] == simulate(folder).to_json()["total"]
    assert inward.kinds == outward.kinds == {"drop", "corrupt", "insert"}
    assert board["requests"] == result["compared_calls"] + 1
    assert min(board["retransmissions"], board["damaged_replies"]) > 20
    assert (board["port"], board["max_step_cycles"]) == (device, None)


def test_a_board_that_computes_otherwise_fails(folder, firmware, prebuilt, connect):
    inertia = np.float32(load_inputs(folder).train.inertia)
    flash = firmware.image.flash.replace(inertia.tobytes(), np.nextafter(inertia, np.float32(0)).tobytes())
    device = connect(running(replace(firmware, image=replace(firmware.image, flash=flash))))
    done = cli("hil", folder, "--port", device, *QUICK, "--timeout", 30)
    assert done.status == 1
    assert "the board gives status 0" in done.out
    assert "the emulator gives" not in done.out


@pytest.mark.slow
def test_a_board_with_another_law_is_sent_the_image_over_a_noisy_line(other, firmware, law_id, connect):
    device = connect(running(firmware, Noise(3, 2000), Noise(4, 2000)))
    done = cli("hil", other, "--port", device, *QUICK, "--timeout", 30, "--json")
    assert (done.status, done.json["mismatches"], done.json["board"]["flashed_law_id"]) == (0, 0, law_id)
    assert done.json["board"]["image_bytes"] == (other / "ato.img").stat().st_size
    assert done.json["journey"]["total"] == simulate(other).to_json()["total"]


def test_a_board_with_another_law_is_refused_where_there_is_no_image(released, firmware, law_id, connect):
    done = cli("hil", released, "--port", connect(running(firmware)), *QUICK, "--timeout", 30)
    assert done.status == 2
    assert f"the board holds law {law_id}, not " in done.err


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda _: b"", "no answer to request 0 (hello) in 0.5 s: the board is silent"),
        (lambda _: b"\xfe\x00login: ", "no sound reply; check --baud"),
        (intact, "only echoes"),
        (lambda _: None, "the connection broke"),
    ],
    ids=["silent", "wrong baud rate", "loop-back", "unplugged"],
)
def test_a_line_without_the_firmware_is_given_up_with_the_likely_cause(folder, connect, answer, message):
    device = connect(answer)
    done = cli("hil", folder, "--port", device, "--timeout", 0.5)
    assert done.status == 2
    assert done.err.startswith(f"error: {device}: ")
    assert message in done.err
    assert not (folder / "hil").exists()


def test_a_board_that_falls_silent_on_the_way_is_given_up(folder, firmware, prebuilt, connect):
    device = connect(until(100, running(firmware), lambda _: b""))
    done = cli("hil", folder, "--port", device, "--timeout", 1)
    assert done.status == 2
    assert "(step) in 1 s: the board has fallen silent" in done.err


def test_a_port_that_is_missing_no_terminal_or_in_use_is_named(folder, connect):
    def refusal(device):
        done = cli("hil", folder, "--port", device)
        assert done.status == 2
        assert f"{device}: it does not open as a serial port" in done.err
        return done.err

    assert "No such file" in refusal(folder / "absent")
    before = (folder / "hil_board.c").read_bytes()
    refusal(folder / "hil_board.c")
    assert (folder / "hil_board.c").read_bytes() == before
    with closing(SerialLine(device := connect(intact), 9600, 1)):
        assert "another program is using it" in refusal(device)
