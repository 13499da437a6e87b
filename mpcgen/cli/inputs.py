"""The INPUT argument and its options, shared by every command that takes a scenario."""

import inspect
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from mpcgen.cli.output import command
from mpcgen.errors import InputError
from mpcgen.model import Scenario

_PREFIX = "input_"  # keeps these parameters apart from the command's own


def _option(flag: str, metavar: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel="Input", show_default=False)


@dataclass(frozen=True)
class Inputs:
    source: Annotated[
        str | None,
        typer.Argument(
            metavar="INPUT", help="A TOML scenario, or a bundled example's name.", show_default=False
        ),
    ] = None
    track: Annotated[
        Path | None, _option("--track", "FILE", "Track: TTOBench, railtoolkit, SFERA, CSV or xlsx.")
    ] = None
    train: Annotated[
        Path | None, _option("--train", "FILE", "Train: TTOBench, railtoolkit, OSRD or SFERA.")
    ] = None
    first: Annotated[str | None, _option("--from", "STOP", "First stop: its index from 0, or its name.")] = (
        None
    )
    last: Annotated[
        str | None, _option("--to", "STOP", "Last stop; below --from for the opposite direction.")
    ] = None
    time: Annotated[
        list[str] | None,
        _option(
            "--time", "S[,S...]", "Running time in s or mm:ss: one without stopping, or one per section."
        ),
    ] = None
    journey: Annotated[
        Path | None, _option("--journey", "FILE", "Timetable: TTOBench, SFERA, CSV or xlsx.")
    ] = None
    effort: Annotated[
        Path | None, _option("--effort", "FILE", "CSV or xlsx effort curves for the train.")
    ] = None
    spread_mass: Annotated[
        bool, _option("--spread-mass", None, "Gradients act on the train's whole length.")
    ] = False
    etcs: Annotated[bool, _option("--etcs", None, "Stay under the ETCS permitted-speed curve.")] = False
    encoding: Annotated[
        str | None, _option("--encoding", "NAME", "Code page of legacy files, such as cp1250.")
    ] = None
    ignore: Annotated[
        list[str] | None,
        _option("--ignore", "NAME", "Leave out a column, a sheet or a row. May be repeated."),
    ] = None
    column: Annotated[
        list[str] | None,
        _option("--column", "HEADER=MEANING", "What a column means, such as 'Tempo=speed limit (km/h)'."),
    ] = None
    sheet: Annotated[
        list[str] | None, _option("--sheet", "NAME=MEANING", "What a sheet holds, such as 'Postaje=stops'.")
    ] = None

    def declarations(self) -> dict[str, Any]:
        return {
            "ignore": self.ignore or (),
            "columns": _meanings(self.column, "--column"),
            "sheets": _meanings(self.sheet, "--sheet"),
        }

    def route(self) -> dict[str, Any]:
        return {
            "first": _stop(self.first),
            "last": _stop(self.last),
            "times": _times(self.time) if self.time else None,
        }

    def load(self) -> Scenario:
        from mpcgen.formats.load import load_scenario, scenario_from_files

        options: dict[str, Any] = {
            **self.route(),
            **self.declarations(),
            "journey": self.journey,
            "effort": self.effort,
            "spread_mass": self.spread_mass,
            "etcs": self.etcs,
            "encoding": self.encoding,
        }
        if self.source is not None:
            if self.track or self.train:
                raise InputError(f"{self.source} is a whole scenario; give either it, or --track and --train")
            return load_scenario(self.source, **options)
        if self.track and self.train:
            return scenario_from_files(self.track, self.train, **options)
        if self.track or self.train:
            raise InputError("--track needs --train too" if self.track else "--train needs --track too")
        raise InputError("give a scenario file, an example (see `mpcgen examples`), or --track and --train")


def _meanings(given: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in given or ()]
    for name, _, meaning in pairs:
        if not (name.strip() and meaning.strip()):
            raise InputError(f'{flag}: expected a name, "=" and its meaning, found "{name or meaning}"')
    return {name: meaning for name, _, meaning in pairs}


def _stop(text: str | None) -> int | str | None:
    return int(text) if text is not None and re.fullmatch(r"[-+]?[0-9]{1,18}", text) else text


def _times(given: list[str]) -> list[float]:
    from mpcgen.formats.units import quantity

    if len(given) > 1:
        raise InputError("--time is given more than once; list the times with commas, as in --time 88,78")
    times = []
    for text in given[0].split(","):
        try:
            times.append(float(text))
        except ValueError:
            times.append(quantity(text, "s", "--time"))
    return times


def takes_scenario(function: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, a `Scenario`, by the arguments that describe one."""

    @wraps(function)
    def with_scenario(inputs: Inputs, **arguments: Any) -> None:
        with command(arguments.get("as_json", False)):
            scenario = inputs.load()
        function(scenario, **arguments)

    return takes_inputs(with_scenario)


def takes_inputs(function: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's first parameter, the `Inputs`, by an argument for each of its fields."""

    @wraps(function)
    def with_inputs(**arguments: Any) -> None:
        inputs = Inputs(**{name: arguments.pop(_PREFIX + name) for name in Inputs.__annotations__})
        function(inputs, **arguments)

    ours = [p.replace(name=_PREFIX + p.name) for p in inspect.signature(Inputs).parameters.values()]
    theirs = list(inspect.signature(function, eval_str=True).parameters.values())[1:]
    parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in ours + theirs]
    with_inputs.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_inputs.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_inputs
