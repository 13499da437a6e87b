"""A scenario from a TOML file, from a bundled example, or from a track file and a train file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mpcgen.errors import InputError, warn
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
) -> Scenario:
    """Read a TOML file or a bundled example. The options are those of `scenario_from_files`."""
    from mpcgen.formats.scenario.reader import read_scenario

    file = Source(_locate(source), encoding)
    scenario = read_scenario(decode(read_bytes(file), file), file, str(source), etcs)
    scenario = replace(scenario, spread_mass=scenario.spread_mass or spread_mass)
    return _completed(scenario, first, last, times, journey, effort, encoding)


def scenario_from_toml(text: str, name: str = "scenario") -> Scenario:
    """Read TOML text, such as `scenario_to_toml` writes. Messages call it `name`."""
    from mpcgen.formats.scenario.reader import read_scenario

    return _completed(read_scenario(text, Source(Path(name)), name))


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
) -> Scenario:
    """Run `train` on `track` from stop `first` to stop `last`, which may be the lower one.

    `times` holds one running time in s for a run without stopping, or one for each gap between stops;
    `journey` is a timetable file instead. With neither, each gap is a run with no time. `effort` is a
    spreadsheet that replaces the train's effort curves, and `encoding` the code page of legacy files.
    """
    line = read_track(Source(Path(track), encoding), warn_of_etcs=not etcs)
    vehicle = read_train(Source(Path(train), encoding), warn_of_etcs=not etcs)
    title = f"{vehicle.name[:200]} on {line.name[:200]}"
    scenario = Scenario(
        title, vehicle, line, (), spread_mass=spread_mass, etcs=etcs, source=str(journey or track)
    )
    return _completed(scenario, first, last, times, journey, effort, encoding)


def _locate(source: str | Path) -> Path:
    path, examples = Path(source), example_files()
    if str(source) in examples and not path.is_file():
        return examples[str(source)]
    if path.suffix.lower() in (".json", ".yaml", ".yml", ".csv", ".xlsx"):
        raise InputError(f"{source}: a scenario is a TOML file; give other files with --track and --train")
    if not path.suffix and len(path.parts) == 1 and not path.exists():
        raise InputError(
            f"{source}: there is no such file or bundled example; {suggestion(str(source), examples)}"
        )
    return path


def _completed(
    scenario: Scenario,
    first: StopRef | None = None,
    last: StopRef | None = None,
    times: Sequence[float] | None = None,
    journey: str | Path | None = None,
    effort: str | Path | None = None,
    encoding: str | None = None,
) -> Scenario:
    """Apply the options to a scenario whose track is still as its file has it."""
    if journey is not None and times is not None:
        raise InputError("--time and --journey both give the timetable; give one of them")
    runs = (
        scenario.runs if journey is None else read_timetable(Source(Path(journey), encoding), scenario.track)
    )
    track, runs = plan(scenario.track, runs, first, last, times)
    train = scenario.train if effort is None else _with_effort(scenario.train, Source(Path(effort), encoding))
    if scenario.spread_mass and train.length == 0:
        warn(f"{scenario.source}: spreading the mass has no effect, as the train {train.name} has no length")
    for part, name in ((train, "train"), (track, "track")):
        if scenario.etcs and part.etcs is None:
            raise InputError(
                f"{scenario.source}: ETCS is asked for, but the {name} {part.name} has no ETCS braking data"
            )
    return replace(scenario, train=train, track=track, runs=runs)


def _with_effort(train: Train, source: Source) -> Train:
    curves = read_efforts(source)
    traction = curves.get("traction") or curves.get("force") or train.traction
    return checked_train(
        replace(train, traction=traction, regen=curves.get("regen", train.regen)), str(source)
    )
