"""`mpcgen study KIND INPUT`. Each kind is the function of its name in the module of its name."""

from importlib import import_module

import typer

KINDS = ("fastest", "fixed-time", "speed-caps", "storage-size", "storage-plan", "start-up", "timetable")

study = typer.Typer(
    no_args_is_help=True, help="Planning studies: running times, storage and train composition."
)

for kind in KINDS:
    name = kind.replace("-", "_")
    study.command(kind)(getattr(import_module(f"{__name__}.{name}"), name))
