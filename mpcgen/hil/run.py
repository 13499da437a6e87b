"""Drives a controller's whole journey on the target, and searches for its worst case."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from mpcgen.errors import InputError, warn
from mpcgen.hil.build import build_firmware
from mpcgen.hil.extra import require
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.lockstep import JourneyDriver, Lockstep, Tally
from mpcgen.hil.serial_line import SerialLine
from mpcgen.hil.target import Call, Target
from mpcgen.hil.trial import BoardFacts, Budget, Trial
from mpcgen.hil.worst_case import STATES, check_states, search
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.simulate import drive_journey

JOURNEY_SHARE = 0.65  # of the progress bar
LONGEST_TIMEOUT = 3600.0  # s


@dataclass(frozen=True)
class Port:
    """Where a real board is."""

    device: str
    baud: int = 115_200
    #: Seconds for which a request is repeated before the board is given up.
    timeout: float = 3.0

    def __post_init__(self) -> None:
        if self.baud < 1:
            raise InputError(f"baud: {self.baud} is out of range; it must be above 0")
        if not 0 < self.timeout <= LONGEST_TIMEOUT:
            raise InputError(f"timeout: {self.timeout:g} s is out of range; it is above 0, up to an hour")


def run_on_target(
    folder: str | Path,
    *,
    toolchain: str = "auto",
    port: Port | None = None,
    budget: Budget | None = None,
    states: int = STATES,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Trial:
    """Nothing is written. `seed` is that of the sensor noise and of the search among `states` states.

    With a `port`, the board's forces drive the plant, and the emulator follows for the counts.
    """
    require("unicorn", "elftools")
    check_states(states)
    job = Job.read(folder)
    with _greet(port, job) if port else nullcontext() as board:
        firmware, rig = build_firmware(job.sources, toolchain), Rig(job)
        lockstep = Lockstep(rig.controller, firmware, board)
        self_test, driver = Tally(), JourneyDriver(lockstep)
        if status := lockstep.run(Call(Kind.SELF_TEST), self_test).code:
            warn(f"{port.device if port else folder}: the tables on the target fail the self-test")
        journey = drive_journey(rig, seed, driver=driver, progress=_part(progress, 0, JOURNEY_SHARE))
        worst = search(lockstep, rig.scenario.sections, states, seed, _part(progress, JOURNEY_SHARE, 1))
    return Trial(
        firmware=firmware,
        state_bytes=lockstep.emulator.state_bytes,
        self_test_status=status,
        self_test=self_test,
        journey=journey,
        tallies=tuple(driver.tallies),
        worst_case=worst,
        budget=budget or Budget(),
        board=_facts(port, board) if port and board else None,
    )


@contextmanager
def _greet(port: Port, job: Job) -> Iterator[Target]:
    most_table_bytes = sum(len(content) for _, content in job.sources.files)
    with closing(SerialLine(port.device, port.baud, port.timeout)) as line:
        yield Target(Link(line, port.timeout), job.law_id, most_table_bytes)


def _facts(port: Port, board: Target) -> BoardFacts:
    link = board.link
    counts = link.requests, link.retransmissions, link.damaged_replies
    return BoardFacts(port.device, port.baud, board.state_bytes, *counts)


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + share * (end - start))
