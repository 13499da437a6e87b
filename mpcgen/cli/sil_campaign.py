"""Prints a campaign."""

from collections.abc import Callable, Iterator

from mpcgen.cli.output import Output
from mpcgen.cli.sil_journey import number
from mpcgen.sil.campaign import HOW_TO_DRAW_ALL, Campaign
from mpcgen.sil.tally import Tally

#: The marks whose worst value the table shows, each with its header and format.
SHOWN = {
    "overspeed": ("overspeed\nm/s", ".2f"),
    "stop": ("stop\nm", ".2f"),
    "late": ("late\ns", ".1f"),
    "early": ("early\ns", ".1f"),
    "acceleration": ("accel.\nm/s^2", ".2f"),
    "deceleration": ("decel.\nm/s^2", ".2f"),
    "jerk": ("jerk\nm/s^3", ".2f"),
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
        [tally.fault, str(len(tally.seeds)), str(tally.failed_runs), *(_worst(tally, mark) for mark in shown)]
        for tally in campaign.tallies
    ]
    out.table(["fault", "runs", "failed", *(header for header, _ in shown.values())], rows)
    out.line()
    out.line("Worst values; those in brackets are from runs in which the mark is not promised.")
    for tally in campaign.tallies:
        for line in _findings(tally, replay):
            out.line(line)
    scope = "" if campaign.faults else ", WITHOUT FAULTS"
    if campaign.passed:
        out.line(f"PASS: every promised mark holds in all {campaign.runs} runs{scope}.")
    else:
        out.line(f"FAIL: {campaign.failed_runs} of {campaign.runs} runs break a mark{scope}.")
    if missing := campaign.faults_not_drawn:
        out.line(f"Faults NOT drawn: {', '.join(missing)}.")
        out.line(f"To draw them too, {HOW_TO_DRAW_ALL}.")


def _conditions(campaign: Campaign) -> Iterator[str]:
    def span(name: str, unit: str = "", scale: float = 1.0) -> str:
        least, most = (number(scale * end, ".3g") for end in campaign.ranges[name])
        return f"{name.replace('_', ' ')} {least} to {most}{unit}"

    yield f"{campaign.runs} runs of the journey from seed {campaign.seed}. Drawn anew for each section:"
    yield f"  {span('load')}, {span('resistance')}, {span('lag', ' s')}, {span('dead_time', ' s')},"
    yield f"  {span('speed_noise', ' m/s')}, {span('drift', '%', 100)}, {span('delay', ' s')}."
    if campaign.faults:
        yield f"Faults, one kind per run: {', '.join(campaign.faults)}."


def _worst(tally: Tally, mark: str) -> str:
    promised, waived = (
        marks[mark].worst.verdict.value if mark in marks else None for marks in (tally.promised, tally.waived)
    )
    style = SHOWN[mark][1]
    if waived is None or (promised is not None and waived <= promised):
        return number(promised, style)
    return f"{'' if promised is None else number(promised, style)} ({number(waived, style)})".strip()


def _findings(tally: Tally, replay: Callable[[int], str]) -> Iterator[str]:
    """Every broken promise, and what else a reader must not miss: a train too fast, or not at its stop."""
    grave = (tally.waived[mark] for mark in ("arrival", "overspeed", "etcs", "stop") if mark in tally.waived)
    for mark in (*tally.promised.values(), *grave):
        if mark.broken:
            verdict, seed, section = mark.worst
            word, why = ("note", f" (not promised, as {verdict.waiver})") if verdict.waiver else ("FAIL", "")
            yield f"{word} with fault {tally.fault}, in {mark.broken} of {mark.runs} runs{why}: {verdict}"
            yield f"     worst in section {section} of: {replay(seed)}"
