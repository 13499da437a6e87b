"""A scenario from a TOML file, from a bundled example, or from a track file and a train file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mpcgen.errors import InputError, warn
from mpcgen.formats.declarations import Declarations
from mpcgen.formats.fields import suggestion
from mpcgen.formats.files import read_efforts, read_timetable, read_track, read_train
from mpcgen.formats.route import StopRef, plan
from mpcgen.formats.text import Source, decode, read_bytes
from mpcgen.formats.train_parts import checked_train
from mpcgen.model import Scenario, Train

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def example_files() -> dict[str, Path]:
    """The bundled examples by name."""
    return {path.stem: path for path in sorted(EXAMPLES.glob("*.toml"))}


def load_scenario(
    source: str | Path,
    times: Sequence[float] | None = None,
    *,
    first: StopRef | None = None,
    last: StopRef | None = None,
    journey: str | Path | None = None,
    effort: str | Path | None = None,
    spread_mass: bool = False,
    etcs: bool = False,
    encoding: str | None = None,
    ignore: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
) -> Scenario:
    """Read a TOML file or a bundled example. The options are those of `scenario_from_files`."""
    from mpcgen.formats.scenario.reader import read_scenario

    file = Source(_locate(source), encoding, Declarations(ignore, columns, sheets))
    scenario = read_scenario(decode(read_bytes(file), file), file, str(source), etcs)
    scenario = replace(scenario, spread_mass=scenario.spread_mass or spread_mass)
    return _completed(scenario, file, first, last, times, journey, effort)


def scenario_from_toml(text: str, name: str = "scenario") -> Scenario:
    """Read TOML text, such as `scenario_to_toml` writes. Messages call it `name`."""
    from mpcgen.formats.scenario.reader import read_scenario

    file = Source(Path(name))
    return _completed(read_scenario(text, file, name), file)


def scenario_from_files(
    track: str | Path,
    train: str | Path,
    *,
    first: StopRef | None = None,
    last: StopRef | None = None,
    times: Sequence[float] | None = None,
    journey: str | Path | None = None,
    effort: str | Path | None = None,
    spread_mass: bool = False,
    etcs: bool = False,
    encoding: str | None = None,
    ignore: Sequence[str] = (),
    columns: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
) -> Scenario:
    """Run `train` on `track` from stop `first` to stop `last`, which may be the lower one.

    `times` holds one running time in s for a run without stopping, or one for each gap between stops;
    `journey` is a timetable file instead. With neither, each gap is a run with no time. `effort` is a
    spreadsheet that replaces the train's effort curves, and `encoding` the code page of legacy files.
    `ignore` names columns, sheets and rows to leave out; `columns` and `sheets` say what others mean.
    """
    file = Source(Path(track), encoding, Declarations(ignore, columns, sheets))
    line = read_track(file, not etcs, None if journey is None else file.other(journey))
    vehicle = read_train(file.other(train), warn_of_etcs=not etcs)
    title = f"{vehicle.name[:200]} on {line.name[:200]}"
    scenario = Scenario(
        title, vehicle, line, (), spread_mass=spread_mass, etcs=etcs, source=str(journey or track)
    )
    return _completed(scenario, file, first, last, times, journey, effort)


def _locate(source: str | Path) -> Path:
    path, examples = Path(source), example_files()
    if str(source) in examples and not path.is_file():
        return examples[str(source)]
    if path.suffix.lower() in (".json", ".yaml", ".yml", ".csv", ".xlsx", ".xml"):
        raise InputError(f"{source}: a scenario is a TOML file; give other files with --track and --train")
    if not path.suffix and len(path.parts) == 1 and not path.exists():
        raise InputError(
            f"{source}: there is no such file or bundled example; {suggestion(str(source), examples)}"
        )
    return path


def _completed(
    scenario: Scenario,
    file: Source,
    first: StopRef | None = None,
    last: StopRef | None = None,
    times: Sequence[float] | None = None,
    journey: str | Path | None = None,
    effort: str | Path | None = None,
) -> Scenario:
    """Apply the options to a scenario whose track is still as `file` has it."""
    if journey is not None and times is not None:
        raise InputError("--time and --journey both give the timetable; give one of them")
    train = scenario.train if effort is None else with_effort(scenario.train, file.other(effort))
    runs = (
        scenario.runs if journey is None else read_timetable(file.other(journey), scenario.track, train, file)
    )
    track, runs = plan(scenario.track, runs, first, last, times)
    file.declared.warn_of_unmet()
    if scenario.spread_mass and train.length == 0:
        warn(f"{scenario.source}: spreading the mass has no effect, as the train {train.name} has no length")
    for part, name in ((train, "train"), (track, "track")):
        if scenario.etcs and part.etcs is None:
            raise InputError(
                f"{scenario.source}: ETCS is asked for, but the {name} {part.name} has no ETCS braking data"
            )
    return replace(scenario, train=train, track=track, runs=runs)


def with_effort(train: Train, source: Source) -> Train:
    """The train with the curves of a spreadsheet in place of its own."""
    curves = read_efforts(source)
    traction = curves.get("traction") or curves.get("force") or train.traction
    train = replace(train, traction=traction, regen=curves.get("regen", train.regen))
    if friction := curves.get("friction_brake"):
        train = replace(train, friction_brake=friction.max_force, friction_table=friction.table)
    if train.losses:
        from mpcgen.formats.losses import check_loss_map

        check_loss_map(train, str(source))
    return checked_train(train, str(source))
