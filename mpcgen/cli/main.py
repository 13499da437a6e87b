"""The `mpcgen` program. Each command lives in the module of its name, which is loaded only when needed."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

from mpcgen.version import VERSION

#: `mpcgen.cli.<name>` defines `<name>`: a function, or a Typer group.
COMMANDS = ("run", "generate", "sil", "hil", "verify", "report", "study", "init", "examples")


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
    build_app(arguments)(arguments, prog_name="mpcgen")
