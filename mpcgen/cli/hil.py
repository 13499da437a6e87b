"""`mpcgen hil`: run a generated controller on a Cortex-M4F, emulated or real."""

import textwrap
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mpcgen.cli.output import JsonFlag, Output, command, progress_bar
from mpcgen.cli.places import check_results_folder
from mpcgen.errors import InputError

if TYPE_CHECKING:
    from mpcgen.hil.trial import Trial


class Compiler(StrEnum):
    AUTO = "auto"
    GCC = "gcc"
    ZIG = "zig"


BOARD, BUDGET = "A real board", "Budget: exit with 1 beyond it"
TOOLCHAIN = typer.Option(
    help="The cross compiler; auto takes arm-none-eabi-gcc if it is installed, else zig."
)
SEED = typer.Option(metavar="S", min=0, help="Seed of the sensor noise and of the search; 0 by default.")
STATES = typer.Option(metavar="N", help="About how many states the worst case is sought in; 4000 by default.")
IMAGE = typer.Option(
    metavar="FILE", help="Send DIR's firmware the ato.img of another folder, and drive that folder's journey."
)
PORT = typer.Option(
    metavar="DEVICE",
    help="The board's serial port, such as /dev/ttyACM0. A board with another law is sent DIR's image.",
    rich_help_panel=BOARD,
)
BAUD = typer.Option(metavar="RATE", help="115200 by default.", rich_help_panel=BOARD)
TIMEOUT = typer.Option(
    metavar="S", help="Give up on a request after this many seconds; 3 by default.", rich_help_panel=BOARD
)
EXPORT = typer.Option(
    metavar="FOLDER", help="Only write the firmware's sources into this new folder.", rich_help_panel=BOARD
)
FLASH = typer.Option(metavar="N", min=0, help="For the controller's code and tables.", rich_help_panel=BUDGET)
PER_STEP = typer.Option(metavar="N", min=0, help="For a step at its worst.", rich_help_panel=BUDGET)

HEADERS = (
    *("section", "ticks", "most\ninstructions", "most stack\nbytes", "mis-\nmatches"),
    *("arrival\ns", "stop\nm", "overspeed\nm/s", "verdict"),
)


def hil(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `mpcgen generate` wrote.")],
    toolchain: Annotated[Compiler, TOOLCHAIN] = Compiler.AUTO,
    seed: Annotated[int | None, SEED] = None,
    states: Annotated[int | None, STATES] = None,
    image: Annotated[Path | None, IMAGE] = None,
    port: Annotated[str | None, PORT] = None,
    baud: Annotated[int | None, BAUD] = None,
    timeout: Annotated[float | None, TIMEOUT] = None,
    export_firmware: Annotated[Path | None, EXPORT] = None,
    max_flash_bytes: Annotated[int | None, FLASH] = None,
    max_stack_bytes: Annotated[int | None, PER_STEP] = None,
    max_instructions: Annotated[int | None, PER_STEP] = None,
    as_json: JsonFlag = False,
) -> None:
    """Drive the journey on a Cortex-M4F and compare it with the host bit for bit. Results go to DIR/hil."""
    with command(as_json) as out:
        line, search = _given(baud=baud, timeout=timeout), _given(seed=seed, states=states)
        budget = _given(
            flash_bytes=max_flash_bytes, stack_bytes=max_stack_bytes, instructions=max_instructions
        )
        if export_firmware is not None:
            if port is not None or image or line or search or budget or toolchain != Compiler.AUTO:
                raise InputError("--export-firmware only writes sources; leave out the other options")
            return _export(out, folder, export_firmware)
        if line and port is None:
            raise InputError("--baud and --timeout belong to a real board; add --port DEVICE")

        from mpcgen.hil.results import RESULTS, save_results
        from mpcgen.hil.run import Port, run_on_target
        from mpcgen.hil.trial import Budget

        if image is None:
            check_results_folder(folder, "hil")
        board = None if port is None else Port(port, **line)
        options = {
            "toolchain": toolchain,
            "port": board,
            "image": image,
            "budget": Budget(**budget),
            **search,
        }
        with progress_bar("Driving") as progress:
            trial = run_on_target(folder, progress=progress, **options)
        _print(out, trial)
        result = trial.to_json()
        if image is None:
            result = save_results(folder, result, trial.sources.files)
            out.line(f"Results: {folder / RESULTS}")
        else:
            out.line("The results are not stored, since they are of one folder's code and another's tables.")
        out.finish(result, trial.passed)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _export(out: Output, folder: Path, destination: Path) -> None:
    from mpcgen.hil.firmware import export_firmware

    paths = export_firmware(folder, destination)
    out.line(f"The firmware's {len(paths)} files are in {destination}.")
    out.line(
        "Copy boards/mps2.c and boards/mps2.ld to your board's NAME, adapt them, and run `make BOARD=NAME`."
    )
    out.finish({"folder": str(destination), "files": [path.as_posix() for path in paths]})


def _print(out: Output, trial: "Trial") -> None:
    from mpcgen.hil.trial import NOT_CYCLES

    emulated = f"an emulated Cortex-M4F, built by {trial.firmware.toolchain}"
    if trial.board:
        out.line(f"Law {trial.journey.law_id} on the board at {trial.board.port}.")
        out.line(f"Sizes and instructions are those of the same calls on {emulated}.")
    else:
        out.line(f"Law {trial.journey.law_id} on {emulated}.")
    if sent := (trial.board.image_bytes if trial.board else trial.image_bytes):
        out.line(f"It was sent as an image of {sent} bytes, to the firmware that was running.")
    out.line()
    out.table(HEADERS, _rows(trial))
    for line in ("", *_figures(trial), textwrap.fill(NOT_CYCLES, 110), "", *_findings(trial)):
        out.line(line)


def _rows(trial: "Trial") -> Iterator[list[str]]:
    from mpcgen.cli.sil_journey import number

    for result, tally in zip(trial.journey.sections, trial.tallies, strict=True):
        outcome = result.outcome
        yield [
            f"{result.section.index} {result.section.name}",
            *map(str, (tally.steps, *tally.step, tally.mismatches)),
            number(outcome.arrival_error, "+.1f"),
            number(outcome.stop_error, "+.2f"),
            number(outcome.overspeed, ".2f"),
            "pass" if result.passed and not tally.mismatches else "FAIL",
        ]


def _figures(trial: "Trial") -> Iterator[str]:
    size, usual, worst, search = trial.firmware.controller, trial.step, trial.worst_step, trial.worst_case
    yield f"The controller as {trial.firmware.toolchain} builds it, without the harness:"
    yield f"  flash         {size.flash_bytes} bytes: {size.code_bytes} code, {size.table_bytes} tables"
    yield f"  RAM           {trial.ram_bytes} bytes, apart from the stack"
    yield f"  step's stack  {usual.stack_bytes} bytes on the journey, {worst.stack_bytes} at worst"
    yield f"  step          {usual.instructions} instructions on the journey, {worst.instructions} at worst"
    if trial.bound.instructions is None:
        yield f"  step's bound  none, as {trial.bound.reason}"
    else:
        yield f"  step's bound  {trial.bound.instructions} instructions, by the longest path"
    if trial.max_step_cycles:
        yield f"  on the board  {trial.max_step_cycles} cycles at worst"
    yield (
        f"The worst is the most found in {search.tally.steps} further steps, with "
        f"{len(search.dearest.restrictions)} restrictions set and bad input."
    )
    if trial.board:
        yield f"The line carried {trial.board.requests} requests and {trial.board.retransmissions} repeats."


def _findings(trial: "Trial") -> Iterator[str]:
    sections = trial.journey.sections
    places = [f"section {result.section.index} ({result.section.name})" for result in sections]
    for place, result in zip(places, sections, strict=True):
        yield from (
            f"FAIL {place}: {result.explain(verdict)}" for verdict in result.verdicts if verdict.failed
        )
    for place, tally in zip(("self-test", *places, "search"), trial.all_tallies, strict=True):
        yield from (f"FAIL {place}: {example}" for example in tally.examples[:1])
    for check in trial.checks:
        if not check.holds:
            yield f"FAIL: {check.meaning}: {check.value}, against a limit of {check.limit}"
    if trial.passed:
        calls = sum(tally.calls for tally in trial.all_tallies)
        yield f"PASS: all {calls} answers equal the host build's bit for bit, and every limit holds."
