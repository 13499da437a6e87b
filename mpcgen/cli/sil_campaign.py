"""Prints a campaign."""

import textwrap
from collections.abc import Callable, Iterator

from mpcgen.cli.output import Output
from mpcgen.report.words import PLAIN_DASHES, beside_limit, counted, disturbance_rows
from mpcgen.sil.campaign import HOW_TO_DRAW_ALL, Campaign
from mpcgen.sil.tally import Tally

LINE_WIDTH = 100
#: The criteria whose worst value the table shows, each with its header and its decimals.
SHOWN = {
    "overspeed": ("overspeed\nm/s", 2),
    "stop": ("stop\nm", 2),
    "late": ("late\ns", 1),
    "early": ("early\ns", 1),
    "acceleration": ("accel.\nm/s^2", 2),
    "deceleration": ("decel.\nm/s^2", 2),
    "jerk": ("jerk\nm/s^3", 2),
}


def print_campaign(out: Output, campaign: Campaign, replay: Callable[[int], str]) -> None:
    """`replay` gives the command that repeats the run with a seed."""
    for line in _conditions(campaign):
        out.line(line)
    out.line()
    shown = {
        mark: SHOWN[mark] for mark in SHOWN if any(mark in t.promised | t.waived for t in campaign.tallies)
    }
    rows = [
        [
            tally.fault,
            *map(str, (len(tally.seeds), tally.failed_runs, tally.excused_runs)),
            *(_worst(tally, mark) for mark in shown),
        ]
        for tally in campaign.tallies
    ]
    out.table(["fault", "runs", "failed", "excused", *(header for header, _ in shown.values())], rows)
    out.line()
    out.line("Worst values; those in brackets are excused, as nothing better was physically possible.")
    for tally in campaign.tallies:
        for line in _findings(tally, replay):
            out.line(line)
    out.line(_verdict(campaign))
    if missing := campaign.faults_not_drawn:
        out.line(f"Faults NOT drawn: {', '.join(missing)}.")
        out.line(f"To draw them too, {HOW_TO_DRAW_ALL}.")


def _verdict(campaign: Campaign) -> str:
    runs, excused = counted(campaign.runs, "run"), campaign.excused_summary
    runs += "" if campaign.faults else ", WITHOUT FAULTS"
    if not campaign.passed:
        also = f" EXCUSED besides: the train {excused}." if excused else ""
        return f"FAIL: a pass criterion is broken in {campaign.failed_runs} of {runs}.{also}"
    if excused:
        return f"PASS, but with EXCUSED runs: the train {excused}. No other run fails."
    return f"PASS: every required criterion is met in {runs}."


def _conditions(campaign: Campaign) -> Iterator[str]:
    spans = (
        f"{name} {span}".translate(PLAIN_DASHES)
        for name, span in disturbance_rows(campaign.to_json()["disturbances"])
    )
    runs = counted(campaign.runs, "run")
    yield f"{runs} of the journey from seed {campaign.seed}. Drawn anew for each section:"
    yield textwrap.fill(", ".join(spans) + ".", LINE_WIDTH, initial_indent="  ", subsequent_indent="  ")
    if campaign.faults:
        yield f"Faults, one kind per run: {', '.join(campaign.faults)}."


def _worst(tally: Tally, mark: str) -> str:
    required, excused = (
        marks[mark].worst.verdict if mark in marks else None for marks in (tally.promised, tally.waived)
    )
    text = "" if required is None else beside_limit(required.value, required.limit, SHOWN[mark][1])
    if excused is not None:
        text += f" ({beside_limit(excused.value, excused.limit, SHOWN[mark][1])})"
    return text.strip() or "-"


def _findings(tally: Tally, replay: Callable[[int], str]) -> Iterator[str]:
    """Every failure, and what else a reader must not miss: a train too fast, or not at its stop."""
    for mark in (*tally.promised.values(), *tally.events.values()):
        if mark.broken:
            verdict, seed, section = mark.worst
            word, why = ("EXCUSED", f", as {verdict.waiver}") if verdict.waiver else ("FAIL", "")
            share = f"{mark.broken} of {counted(len(tally.seeds), 'run')}"
            yield f"{word} with fault {tally.fault}, in {share}{why}: {verdict}"
            yield f"     worst in section {section} of: {replay(seed)}"
