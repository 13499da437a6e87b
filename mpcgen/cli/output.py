"""What every command shares: `--json`, warnings, errors, exit status, tables and the progress bar."""

import json
import sys
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from typing import Annotated, Any

import typer

from mpcgen.errors import InputError, InputWarning
from mpcgen.model.types import Progress, no_progress
from mpcgen.printable import one_line, printable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

CHECK_FAILED, BAD_INPUT = 1, 2
PROGRESS_AFTER = 0.5  # s of work before a bar is worth showing
PROGRESS_EVERY = 0.1  # s


class Output:
    """Prints either text for people or one JSON object."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json

    def line(self, text: str = "") -> None:
        if not self.as_json:
            print(printable(text))

    def table(self, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        """The first column is text; the others are aligned as numbers. Headers may hold line breaks."""
        if self.as_json:
            return
        from rich.cells import cell_len  # rich's own table takes as long to import as a synthesis

        titles = [header.split("\n") for header in headers]
        depth = max(map(len, titles))
        head = list(zip(*([""] * (depth - len(title)) + title for title in titles), strict=True))
        body = [[one_line(cell) for cell in row] for row in rows]
        widths = [max(map(cell_len, column)) for column in zip_longest(*head, *body, fillvalue="")]

        def show(row: Sequence[str]) -> None:
            gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=False)]
            print("  ".join([row[0] + gaps[0], *map(str.__add__, gaps[1:], row[1:])]).rstrip())

        for row in (*head, ["-" * width for width in widths], *body):
            show(row)

    def finish(self, result: Mapping[str, Any], passed: bool = True) -> None:
        """Print the JSON if it was asked for, and exit with 1 if a check failed."""
        if self.as_json:
            print(json.dumps(result, indent=2, allow_nan=False))
        if not passed:
            raise typer.Exit(CHECK_FAILED)


def report_error(message: str, as_json: bool) -> None:
    print(f"error: {printable(message)}", file=sys.stderr)
    if as_json:
        print(json.dumps({"error": message}))


@contextmanager
def command(as_json: bool) -> Iterator[Output]:
    """The body of a command: warnings go to standard error, and bad input ends it with status 2."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        print(f"warning: {printable(str(message))}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = show
        try:
            yield Output(as_json)
        except BrokenPipeError:
            raise  # whoever read the output has gone, which is no fault of the input
        except (InputError, OSError) as error:
            named = isinstance(error, OSError) and error.filename is not None
            report_error(f"{error.filename}: {error.strerror}" if named else str(error), as_json)  # type: ignore[union-attr]
            raise typer.Exit(BAD_INPUT) from None


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on standard error that appears once the work has taken a while, on a terminal only.

    A thread of its own draws it, so it also shows during long stretches that report nothing.
    """
    if not sys.stderr.isatty():
        yield no_progress
        return
    finished, shares = threading.Event(), deque([0.0], maxlen=1)

    def draw() -> None:
        if finished.wait(PROGRESS_AFTER):
            return
        from rich.console import Console
        from rich.progress import Progress as Bar
        from rich.progress import SpinnerColumn

        columns = (SpinnerColumn(), *Bar.get_default_columns())
        with Bar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=1.0)
            while not finished.wait(PROGRESS_EVERY):
                bar.update(task, completed=shares[0])

    drawing = threading.Thread(target=draw, daemon=True)
    drawing.start()
    try:
        yield shares.append
    finally:
        finished.set()
        drawing.join()
