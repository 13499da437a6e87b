"""`mpcgen sil`: drive a generated controller on the simulated train, once or as a campaign."""

import shlex
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mpcgen.cli.output import JsonFlag, Output, command, progress_bar
from mpcgen.cli.places import check_results_folder, check_writable
from mpcgen.cli.plots import NoPlotsFlag, plot_and_print
from mpcgen.cli.restrict import amount, restriction
from mpcgen.errors import InputError
from mpcgen.files import write_atomically

if TYPE_CHECKING:
    from mpcgen.sil.conditions import Restriction
    from mpcgen.sil.situation import Situation

CAMPAIGNS = "Campaigns"
DELAY = typer.Option(metavar="S", help="Start every section this many seconds late.")
LOAD = typer.Option(metavar="SHARE", help="True mass as a share of the train's mass, such as 1.1.")
RESTRICT = typer.Option(
    metavar="FROM:TO:SPEED",
    help="A temporary speed limit by chainage, such as 1200:1500:40km/h; may be repeated. "
    "FROM:TO:0:WAIT stops the train, and is lifted once it has stood for WAIT seconds.",
)
SWITCH = typer.Option(
    metavar="OTHER_DIR@WHEN",
    help="Change to another folder's image while running, and compare with not doing so. "
    "WHEN is a chainage such as 800m, or a running time such as 40s.",
)
SEED = typer.Option(metavar="S", min=0, help="Seed of the sensor noise, or of the campaign; 0 by default.")
JUNIT = typer.Option(metavar="FILE", help="Also write the verdicts as JUnit XML.")
RUNS = typer.Option(
    metavar="N",
    help="Drive the journey N times, drawing load, resistance, lag, dead time, noise, drift and delay. "
    "No fault is drawn without --faults.",
    rich_help_panel=CAMPAIGNS,
)
FAULTS = typer.Option(
    metavar="all|NAME,...",
    help="Add faults to the runs in turn: low-adhesion, regen-loss, traction-loss, sensor-dropout, "
    "emergency-brake, stop-signal, announced-adhesion, weak-brake, poor-odometry.",
    rich_help_panel=CAMPAIGNS,
)
REPLAY = typer.Option(
    metavar="RUN_SEED", help="Repeat one run of a campaign, with its trace.", rich_help_panel=CAMPAIGNS
)
WORKERS = typer.Option(metavar="N", help="Local threads; one per core by default.", rich_help_panel=CAMPAIGNS)
SCHEDULER = typer.Option(metavar="ADDRESS", help="Use this Dask cluster.", rich_help_panel=CAMPAIGNS)


def sil(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `mpcgen generate` wrote.")],
    delay: Annotated[str | None, DELAY] = None,
    load: Annotated[str | None, LOAD] = None,
    restrict: Annotated[list[str] | None, RESTRICT] = None,
    switch: Annotated[str | None, SWITCH] = None,
    seed: Annotated[int | None, SEED] = None,
    junit: Annotated[Path | None, JUNIT] = None,
    runs: Annotated[int | None, RUNS] = None,
    faults: Annotated[list[str] | None, FAULTS] = None,
    replay: Annotated[int | None, REPLAY] = None,
    workers: Annotated[int | None, WORKERS] = None,
    scheduler: Annotated[str | None, SCHEDULER] = None,
    no_plots: NoPlotsFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Compile a controller, drive it on a simulated train, and judge the runs. Results go to DIR/sil."""
    with command(as_json) as out:
        if replay is not None and (runs, seed, faults or None) != (None, None, None):
            raise InputError(
                "--replay takes a run's own seed, which sets all else; leave out --runs, --seed and --faults"
            )
        if runs is None and (faults or None, workers, scheduler) != (None, None, None):
            raise InputError("--faults, --workers and --scheduler belong to a campaign; add --runs N")
        if switch is not None and (runs, replay) != (None, None):
            raise InputError("--switch drives one section once; leave out --runs and --replay")
        if junit is not None:
            if junit.is_dir():
                raise InputError(f"--junit: {junit} is a folder; give the name of a file")
            check_writable(junit.parent, f"--junit {junit}")
        check_results_folder(folder, "sil")
        situation = _situation(delay, load, restrict or [])
        if switch is not None:
            result = _switch(out, folder, situation, seed or 0, switch, junit)
        elif runs is None:
            result = _once(out, folder, situation, seed or 0, replay, junit, no_plots)
        else:
            flags = [f"--{name}={text}" for name, text in (("delay", delay), ("load", load)) if text]
            again = shlex.join(
                ["mpcgen", "sil", str(folder), *flags, *(f"--restrict={text}" for text in restrict or [])]
            )
            plan = {"runs": runs, "seed": seed or 0, "workers": workers, "scheduler": scheduler}
            result = _campaign(out, folder, situation, plan, ",".join(faults or []), again, junit)
        out.finish(result, result["passed"])


def _once(
    out: Output,
    folder: Path,
    situation: "Situation",
    seed: int,
    replay: int | None,
    junit: Path | None,
    no_plots: bool,
) -> dict[str, Any]:
    from mpcgen.cli.sil_journey import print_simulation
    from mpcgen.sil.junit import simulation_xml
    from mpcgen.sil.results import save_simulation
    from mpcgen.sil.simulate import simulate

    with progress_bar("Driving") as progress:
        simulation = simulate(folder, **vars(situation), seed=seed, replay=replay, progress=progress)
        result = save_simulation(simulation, folder)
    print_simulation(out, simulation)
    out.line(f"Trace: {folder / 'sil' / result['table']}")
    if junit:
        write_atomically(junit, simulation_xml(simulation))
    plot_and_print(out, simulation, folder, no_plots)
    return result


def _switch(
    out: Output, folder: Path, situation: "Situation", seed: int, text: str, junit: Path | None
) -> dict[str, Any]:
    from mpcgen.cli.sil_journey import print_switch
    from mpcgen.sil.junit import simulation_xml
    from mpcgen.sil.results import save_simulation
    from mpcgen.sil.switch import simulate_switch

    place, (other, _, when) = f"--switch {text}", text.rpartition("@")
    if not (other and when):
        raise InputError(f"{place}: expected OTHER_DIR@WHEN, such as other@800m or other@40s")
    key, unit = ("time", "s") if when.strip().endswith(("s", "min")) else ("chainage", "m")
    moment: dict[str, Any] = {key: amount(when, unit, place)}
    switch = simulate_switch(folder, other, **moment, **vars(situation), seed=seed)
    result = save_simulation(switch.simulation, folder, "switch", {"switch": switch.to_json()})
    print_switch(out, switch)
    out.line(f"Trace: {folder / 'sil' / result['table']}")
    if junit:
        write_atomically(junit, simulation_xml(switch.simulation))
    return result


def _campaign(
    out: Output,
    folder: Path,
    situation: "Situation",
    plan: dict[str, Any],
    faults: str,
    again: str,
    junit: Path | None,
) -> dict[str, Any]:
    from mpcgen.cli.sil_campaign import print_campaign
    from mpcgen.sil.campaign import run_campaign
    from mpcgen.sil.junit import campaign_xml
    from mpcgen.sil.results import save_campaign

    with progress_bar("Campaign") as progress:
        campaign = run_campaign(folder, **plan, **vars(situation), faults=faults or (), progress=progress)
    replay = partial("{} --replay {}".format, again)
    print_campaign(out, campaign, replay)
    result = save_campaign(campaign, folder)
    out.line(f"Each run's seed and figures: {folder / 'sil' / result['table']}")
    if junit:
        write_atomically(junit, campaign_xml(campaign, replay))
    return result


def _situation(delay: str | None, load: str | None, restrictions: list[str]) -> "Situation":
    from mpcgen.sil.situation import Situation

    return Situation(
        0.0 if delay is None else amount(delay, "s", "--delay"),
        None if load is None else amount(load, "", "--load"),
        tuple(map(_restriction, restrictions)),
    )


def _restriction(text: str) -> "Restriction":
    from mpcgen.sil.conditions import Restriction

    start, end, speed, wait = restriction(text, more=1)
    return Restriction(start, end, speed, amount(wait[0], "s", f"--restrict {text}") if wait else inf)
