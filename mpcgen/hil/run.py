"""Drives a controller's whole journey on the target, and searches for its worst case."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path

from mpcgen.codegen.image import HEADER, image_in, law_id_of
from mpcgen.errors import InputError, warn
from mpcgen.hil.bound import Bound, instruction_bound
from mpcgen.hil.build import Firmware, build_firmware
from mpcgen.hil.extra import require
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.lockstep import JourneyDriver, Lockstep, Tally
from mpcgen.hil.serial_line import SerialLine
from mpcgen.hil.target import Call, Target
from mpcgen.hil.trial import BoardFacts, Budget, Trial
from mpcgen.hil.worst_case import STATES, check_states, search
from mpcgen.law.store import MANIFEST, REGENERATE, image_file, load_law, read_manifest
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.controller import Sources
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
    image: str | Path | None = None,
) -> Trial:
    """Nothing is written. `seed` is that of the sensor noise and of the search among `states` states.

    With a `port`, the board's forces drive the plant, and the emulator follows for the counts. A board that
    holds another law is sent the folder's image. With an `image`, which lies in its own folder, the firmware
    of `folder` is sent that, and drives that folder's journey.
    """
    require("unicorn", "elftools", "capstone")
    check_states(states)
    driven, content = (Path(folder), _own_image(folder)) if image is None else _image_and_folder(Path(image))
    job, forced = Job.read(driven), None if image is None else content
    with _greet(port, job, content, send=image is not None) if port else nullcontext() as board:
        firmware, rig = build_firmware(Sources.read(folder) if image else job.sources, toolchain), Rig(job)
        lockstep = Lockstep(rig.controller, firmware, board, forced)
        self_test, driver = Tally(), JourneyDriver(lockstep)
        if status := lockstep.run(Call(Kind.SELF_TEST), self_test).code:
            warn(f"{port.device if port else folder}: the tables on the target fail the self-test")
        journey = drive_journey(rig, seed, driver=driver, progress=_part(progress, 0, JOURNEY_SHARE))
        worst = search(lockstep, rig.scenario, states, seed, _part(progress, JOURNEY_SHARE, 1))
    return Trial(
        firmware=firmware,
        state_bytes=lockstep.emulator.state_bytes,
        self_test_status=status,
        self_test=self_test,
        journey=journey,
        tallies=tuple(driver.tallies),
        worst_case=worst,
        budget=budget or Budget(),
        bound=_bound(firmware, driven, job.law_id),
        sources=job.sources,
        image_bytes=lockstep.emulator.sent_bytes,
        board=_facts(port, board) if port and board else None,
    )


def _own_image(folder: str | Path) -> bytes | None:
    """A folder of format 1 has none."""
    path = Path(folder, image_file(read_manifest(folder)["name"]))
    return path.read_bytes() if path.is_file() else None


def _image_and_folder(image: Path) -> tuple[Path, bytes]:
    """The simulated train and the host's answers come from the folder."""
    folder = image if image.is_dir() else image.parent
    if not image.exists() or not (folder / MANIFEST).is_file():
        raise InputError(f"{image}: this is no image in a folder that `mpcgen generate` wrote")
    content = _own_image(folder) if image.is_dir() else image.read_bytes()
    if content is None:
        raise InputError(f"{folder}: it has no image; {REGENERATE}")
    if len(content) >= HEADER.size and f"{law_id_of(content):08x}" != read_manifest(folder)["law_id"]:
        raise InputError(f"{image}: this is not the image of the law that {MANIFEST} beside it describes")
    return folder, content


def _bound(firmware: Firmware, folder: Path, law_id: str) -> Bound:
    try:
        image = image_in(folder, load_law(folder), read_manifest(folder))
    except InputError as error:  # the C runs without the stored law
        return Bound(None, str(error))
    if image.law_id != law_id:
        return Bound(None, "the tables are not as this mpcgen lays them out")
    return instruction_bound(firmware, image.tables)


@contextmanager
def _greet(port: Port, job: Job, image: bytes | None, send: bool) -> Iterator[Target]:
    most_table_bytes = len(image) if image else sum(len(content) for _, content in job.sources.files)
    with closing(SerialLine(port.device, port.baud, port.timeout)) as line:
        yield Target(Link(line, port.timeout), job.law_id, most_table_bytes, image, send)


def _facts(port: Port, board: Target) -> BoardFacts:
    link = board.link
    counts = link.requests, link.retransmissions, link.damaged_replies
    return BoardFacts(
        port.device, port.baud, board.state_bytes, *counts, board.flashed_law_id, board.sent_bytes
    )


def _part(progress: Progress, start: float, end: float) -> Progress:
    return lambda share: progress(start + share * (end - start))
