"""The frames, and the harness's side of the protocol as the ARM image runs it."""

import struct
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpcgen.errors import InputError
from mpcgen.hil.emulator import EmulatedBoard
from mpcgen.hil.frames import Decoder, encode
from mpcgen.hil.link import Kind, Link, Reply
from mpcgen.hil.lockstep import force_of
from mpcgen.hil.target import Call, Target

quick = settings(derandomize=True, deadline=None, max_examples=60)
messages = st.lists(st.sampled_from(b"\x00\x01\xc0\xdb\xdc\xdd\xff"), min_size=1, max_size=28).map(bytes)
#: At the departure, each step that is executed raises the force by what the jerk limit allows.
DEPARTURE = (0.0, 0.0, 50.0)


@pytest.fixture
def board(firmware):
    return EmulatedBoard(firmware)


def exchange(board, sequence, kind, arguments=b""):
    board.write(encode(struct.pack("<HB", sequence, kind) + arguments))
    return [struct.unpack("<HBBfI", message) for message in Decoder().feed(board.read())]


def test_a_frame_ends_with_the_published_crc_32_of_its_message():
    assert encode(b"123456789") == b"\xc0123456789" + (0xCBF43926).to_bytes(4, "little") + b"\xc0"


@quick
@given(st.lists(messages, max_size=4), st.binary(max_size=200), st.integers(1, 40))
def test_messages_survive_noise_before_them_and_any_portions(sent, noise, portion):
    stream, decoder = noise + b"".join(map(encode, sent)), Decoder()
    portions = (stream[start : start + portion] for start in range(0, len(stream), portion))
    assert [message for part in portions for message in decoder.feed(part)] == sent


def damaged_copies(frame):
    for at in range(1, len(frame) - 1):
        yield frame[:at] + frame[at + 1 :]
        yield from (frame[:at] + bytes([frame[at] ^ 1 << bit]) + frame[at + 1 :] for bit in range(8))


@quick
@given(messages)
def test_the_host_accepts_no_frame_with_a_lost_byte_or_a_flipped_bit(message):
    assert Decoder().feed(b"".join(damaged_copies(encode(message)))) == []


def test_the_board_accepts_no_frame_with_a_lost_byte_or_a_flipped_bit(board):
    frame = encode(struct.pack("<HB", 0xC0DB, Kind.HELLO))
    board.write(b"".join(damaged_copies(frame)))
    assert board.read() == b""
    assert exchange(board, 0xC0DB, Kind.HELLO)[0][:2] == (0xC0DB, 0x80)


@pytest.mark.parametrize("first", [0, 2**16 - 3])
def test_a_repeated_step_is_answered_again_but_not_executed(board, host, first):
    exchange(board, first, Kind.HELLO)
    host.init(0)
    forces = []
    for sequence in ((first + count) % 2**16 for count in range(1, 6)):
        status, force = host.step(*DEPARTURE)
        forces.append(force)
        for _ in range(3):
            replies = exchange(board, sequence, Kind.STEP, struct.pack("<fff", *DEPARTURE))
            assert replies == [(sequence, 0x82, status, force, 0)]
    assert len(set(forces)) == 5


@pytest.mark.parametrize(
    ("sequence", "kind", "length", "reason"),
    [
        (9, Kind.STEP, 12, 2),
        (6, Kind.STEP, 12, 2),
        (8, Kind.STEP, 11, 3),
        (8, Kind.STEP, 25, 3),
        (8, 7, 0, 3),
    ],
)
def test_a_request_out_of_order_or_of_the_wrong_shape_is_refused_and_changes_nothing(
    board, host, sequence, kind, length, reason
):
    exchange(board, 7, Kind.HELLO)
    assert exchange(board, sequence, kind, bytes(length)) == [(sequence, 0xFF, reason, 0, 0)]
    host.init(0)
    assert exchange(board, 8, Kind.STEP, struct.pack("<fff", *DEPARTURE))[0][2:4] == host.step(*DEPARTURE)


def test_the_board_outlasts_noise_and_does_not_answer_its_own_echo(board, host, law_id):
    target = Target(Link(board, 0), law_id)
    board.write(
        Random(1).randbytes(5000) + encode(bytes(136)) + encode(struct.pack("<HBBII", 1, 0x82, 0, 0, 0))
    )
    assert board.read() == b""
    host.init(0)
    assert force_of(target.run(Call(Kind.STEP, DEPARTURE))) == host.step(*DEPARTURE)[1]


def test_a_burst_of_requests_gets_every_reply(board):
    board.write(b"".join(encode(struct.pack("<HB", number, Kind.HELLO)) for number in range(100)))
    assert [message[0] for message in Decoder().feed(board.read())] == list(range(100))


def test_a_reset_during_the_run_is_named(board, law_id):
    target = Target(Link(board, 0), law_id)
    board.reset()
    with pytest.raises(InputError, match="was reset during the run"):
        target.run(Call(Kind.STEP, DEPARTURE))


def test_the_sequence_number_wraps_in_a_long_run(board):
    link = Link(board, 0)
    link.requests = 2**16 - 2
    link.ask(Kind.HELLO)
    assert [link.ask(Kind.LIFT, bytes([slot])).code for slot in (0, 255, 0, 255)] == [0, 3, 0, 3]


def test_another_protocol_version_is_refused(board, law_id, monkeypatch):
    link = Link(board, 0)
    monkeypatch.setattr(link, "ask", lambda _: Reply(2, int(law_id, 16), 0))
    with pytest.raises(InputError, match="speaks protocol 2, not 1"):
        Target(link, law_id)


def test_a_late_copy_of_the_last_reply_is_neither_taken_for_the_next_nor_for_noise(board, monkeypatch):
    link = Link(board, 0)
    link.ask(Kind.HELLO)
    link.ask(Kind.LIFT, b"\0")
    board.write(encode(struct.pack("<HBB", 1, Kind.LIFT, 0)))
    monkeypatch.setattr(board, "write", lambda _: None)
    with pytest.raises(InputError, match="has fallen silent"):
        link.ask(Kind.LIFT, b"\0")
