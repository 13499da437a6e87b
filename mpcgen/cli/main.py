"""The `mpcgen` program. Each command lives in the module of its name, which is loaded only when needed."""

import io
import sys
from importlib import import_module
from itertools import takewhile
from typing import Annotated, Any

import typer

from mpcgen.cli.output import BAD_INPUT, report_error
from mpcgen.version import VERSION

#: `mpcgen.cli.<name>` defines `<name>`: a function, or a Typer group.
COMMANDS = (
    "inspect",
    "run",
    "generate",
    "runtime",
    "image",
    "sil",
    "hil",
    "export",
    "verify",
    "report",
    "study",
    "init",
    "examples",
)
INTERRUPTED = 130  # as a shell reports Ctrl-C, and as Typer does
#: Click's `UsageError`, of which newer versions of Typer have a copy that they do not export.
UsageError: Any = typer.BadParameter.__base__


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mpcgen {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Energy-optimal feedback controllers for trains, generated as embedded C."""


def build_app(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in arguments[:1] if arguments[:1] and arguments[0] in COMMANDS else COMMANDS:
        defined = getattr(import_module(f"mpcgen.cli.{name}"), name)
        if isinstance(defined, typer.Typer):
            app.add_typer(defined, name=name)
        else:
            app.command(name)(defined)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    # A name that the terminal cannot show is no reason to fail.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    as_json = "--json" in takewhile("--".__ne__, arguments)
    try:
        status = build_app(arguments)(arguments, prog_name="mpcgen", standalone_mode=False) or 0
    except UsageError as error:
        _report_usage(error, as_json)
        status = BAD_INPUT
    except (KeyboardInterrupt, typer.Abort):
        status = INTERRUPTED
    if status == INTERRUPTED:
        report_error("interrupted", as_json)
    sys.exit(status)


def _report_usage(error: Any, as_json: bool) -> None:
    """In the form of every other error. A bare `mpcgen` has printed its help, and has no message."""
    if message := error.format_message().replace("Value error, ", ""):
        command = error.ctx.command_path if error.ctx else "mpcgen"
        report_error(f"{message.rstrip('.')}; see `{command} --help`", as_json)
