"""Prints a simulated journey."""

from collections.abc import Iterator, Sequence

from mpcgen.cli.output import Output
from mpcgen.model.trajectory import Energy
from mpcgen.model.types import KMH, KWH
from mpcgen.sil.baselines import BASELINES, net_saving_percent
from mpcgen.sil.conditions import Conditions
from mpcgen.sil.simulation import SectionResult, Simulation
from mpcgen.sil.switch import Switch

ENERGY_HEADERS = (
    *("section", "drawn\nkWh", "regenerated\nkWh", "net\nkWh"),
    *("saving on\ndriver %", "saving on\nconst. speed %", "saving on\nflat-out %"),
)
DRIVING_HEADERS = (
    *("section", "arrival\ns", "stop\nm", "overspeed\nm/s", "accel.\nm/s^2", "decel.\nm/s^2"),
    *("jerk\nm/s^3", "rever-\nsals", "verdict"),
)
SWITCH_HEADERS = ("to the new end by", "running time\ns", "net energy\nkWh")
PASSING_HEADERS = ("passing point", "time\ns", "window\ns", "speed\nkm/h", "window\nkm/h")


def print_simulation(out: Output, simulation: Simulation) -> None:
    sections = simulation.sections
    if simulation.fault is None:
        out.line(f"Plant: {_hardware(sections[0].conditions)}")
    else:
        out.line(f"Run {simulation.seed}, with the fault {simulation.fault}:")
        for result in sections:
            out.line(
                f"  {result.section.index}: {'; '.join([_hardware(result.conditions), *_events(result)])}"
            )
    energies = [_energy_row(_label(result), result.outcome.energy, result) for result in sections]
    total = [_energy_row("total", simulation.energy, simulation)] if len(sections) > 1 else []
    _print_tables(out, (ENERGY_HEADERS, energies + total), sections)
    for line in (*_remarks(simulation), *_findings(simulation)):
        out.line(line)


def print_switch(out: Output, switch: Switch) -> None:
    result, old = switch.result, switch.unswitched
    outcome = result.outcome
    out.line(f"Plant: {_hardware(result.conditions)}")
    out.line(f"The law changes after {switch.time:.1f} s, at {result.section.place(switch.position)}.")
    ways = [("switching", outcome.running_time, outcome.energy)]
    ways += [(old.how, old.running_time, old.energy)] if old else []
    rows = [[how, number(time, ".1f"), number(energy.net / KWH, ".2f")] for how, time, energy in ways]
    _print_tables(out, (SWITCH_HEADERS, rows), [result])
    if old:
        energy, time = (old.energy.net - outcome.energy.net) / KWH, old.running_time - outcome.running_time
        out.line(
            f"Against {old.how}, the new law {_change(energy, '.2f', 'kWh')} and {_change(time, '.1f', 's')}."
        )
        for broken in old.broken:
            out.line(f"  {old.how}: {broken}")
    else:
        out.line("The old law alone cannot reach the new stop.")
    for line in (*_remarks(switch.simulation), *_findings(switch.simulation)):
        out.line(line)


def _change(saved: float, style: str, unit: str) -> str:
    return f"{'saves' if saved >= 0 else 'costs'} {abs(saved):{style}} {unit}"


def _print_tables(
    out: Output, first: tuple[Sequence[str], list[list[str]]], sections: Sequence[SectionResult]
) -> None:
    passages = [row for result in sections for row in _passing_rows(result)]
    for headers, rows in (
        first,
        (DRIVING_HEADERS, [*map(_driving_row, sections)]),
        (PASSING_HEADERS, passages),
    ):
        if rows:
            out.line()
            out.table(headers, rows)
    out.line()


def number(value: float | None, style: str) -> str:
    """A dash for what is not known, and never a minus sign before zero."""
    sign, digits = ("+", style[1:]) if style.startswith("+") else ("", style)
    return "-" if value is None else format(value, f"{sign}z{digits}")


def _label(result: SectionResult) -> str:
    return f"{result.section.index} {result.section.name}"


def _hardware(c: Conditions) -> str:
    return (
        (
            f"load {c.load:.3g}, resistance {c.resistance:.3g}, lag {c.lag:.3g} s, "
            f"dead time {c.dead_time:.3g} s, noise {c.speed_noise:.3g} m/s, drift {100 * c.drift:.2g}%"
        )
        + "".join(f", {part}" for part in _equipment(c))
        + (f", delay {c.delay:.4g} s" if c.delay else "")
    )


def _equipment(c: Conditions) -> Iterator[str]:
    if brake := c.friction_brake:
        yield f"friction lag {brake.lag:.3g} s, dead time {brake.dead_time:.3g} s, lead {brake.lead:.3g} s"
    if c.friction != 1:
        yield f"friction force {c.friction:.0%}"
    if c.blind_speed:
        yield f"no speed below {c.blind_speed:.2g} m/s"
    if c.wheel_slip:
        yield f"wheel slip up to {c.wheel_slip:.0%}"
    if c.balise_error:
        yield f"balises within {c.balise_error:.2g} m"
    if c.weigher_error is not None:
        yield f"load weighed to {c.weigher_error:+.1%}"


def _events(result: SectionResult) -> Iterator[str]:
    conditions = result.conditions
    if weakness := conditions.weakness:
        cause = f"traction {weakness.traction:.0%} and regeneration {weakness.regen:.0%}"
        if weakness.adhesion:
            told = "announced " if weakness.announced else ""
            cause = f"{told}adhesion {weakness.adhesion:.3f} for {weakness.duration:.0f} s"
        elif weakness.brake < 1:
            cause = f"brake force {weakness.brake:.0%}"
        yield f"{cause} from {weakness.start:.1f} s"
    if dropout := conditions.dropout:
        sensors = " or ".join(dropout.to_json()["sensors"])
        yield f"no {sensors} for {dropout.duration:.2f} s from {dropout.start:.1f} s"
    if brake := conditions.outside_brake:
        yield f"braked at {brake.start:.1f} s and held for {brake.wait:.0f} s"
    for restriction in conditions.restrictions:
        yield f"{restriction.speed / KMH:.0f} km/h from {result.section.place(restriction.start)}"


def _energy_row(label: str, energy: Energy, result: SectionResult | Simulation) -> list[str]:
    baselines = (getattr(result, name) for name in BASELINES)
    savings = (base and net_saving_percent(base.energy, energy) for base in baselines)
    amounts = (number(joules / KWH, ".2f") for joules in (energy.drawn, energy.regenerated, energy.net))
    return [label, *amounts, *(number(saving, ".1f") for saving in savings)]


def _driving_row(result: SectionResult) -> list[str]:
    outcome = result.outcome
    peaks = (outcome.overspeed, outcome.acceleration, outcome.deceleration, outcome.jerk)
    return [
        _label(result),
        number(outcome.arrival_error, "+.1f"),
        number(outcome.stop_error, "+.2f"),
        *(number(peak, ".2f") for peak in peaks),
        str(outcome.reversals),
        "pass" if result.passed else "FAIL",
    ]


def _passing_rows(result: SectionResult) -> Iterator[list[str]]:
    def window(least: float | None, most: float | None, unit: float) -> str:
        ends = (
            f"{word} {end / unit:.5g}" for word, end in (("from", least), ("to", most)) if end is not None
        )
        return " ".join(ends) or "any"

    section, run, error = result.section, result.section.run, result.outcome.arrival_error
    for point, passage in zip(run.passing_points, result.outcome.passages, strict=True):
        yield [
            f"{section.index} at {section.place(point.position - run.start)}",
            number(passage.time if passage else None, ".1f"),
            window(point.earliest, point.latest, 1.0),
            number(passage.speed / KMH if passage else None, ".1f"),
            window(point.min_speed, point.max_speed, KMH),
        ]
    if run.min_time is not None or run.max_time is not None:
        arrival = number(None if error is None else section.trip_time + error, ".1f")
        yield [f"{section.index} arrival", arrival, window(run.min_time, run.max_time, 1.0), "", ""]


def _remarks(simulation: Simulation) -> Iterator[str]:
    sections = simulation.sections
    if driver := simulation.driver:
        saved = (driver.energy.net - simulation.energy.net) / KWH
        yield (
            f"Net energy is {abs(saved):.2f} kWh {'less' if saved >= 0 else 'MORE'} than that of a driver "
            "who coasts to keep the same times."
        )
    if sections[0].section.train.notches:
        most = max(result.outcome.handle for result in sections)
        yield f"The handle turns back up to {most:.1f} times a minute."
    if forecasts := [errors for result in sections if (errors := result.forecast_errors) is not None]:
        worst = max(float(abs(errors).max()) for errors in forecasts)
        yield f"The controller's expected arrival is never off by more than {worst:.1f} s."
    for result in sections:
        if (wanted := result.section.run.final_speed) and result.outcome.arrived:
            speeds = f"{result.outcome.speed / KMH:.1f} km/h, for {wanted / KMH:.1f} km/h"
            yield f"Section {result.section.index} passes its end at {speeds}."
    if auxiliary := sum(result.auxiliary_energy for result in sections):
        yield f"Auxiliaries take a further {auxiliary / KWH:.2f} kWh while running."
    ticks = dict.fromkeys(sections[0].status_shares, 0.0)
    for result in sections:
        for name, count in zip(ticks, result.outcome.status_ticks, strict=True):
            ticks[name] += count
    shares = (f"{name} {count / sum(ticks.values()):.1%}" for name, count in ticks.items() if count)
    yield f"Ticks by status: {', '.join(shares)}."


def _findings(simulation: Simulation) -> Iterator[str]:
    for result in simulation.sections:
        for verdict in result.verdicts:
            where = f"section {result.section.index} ({result.section.name})"
            if verdict.failed:
                yield f"FAIL {where}: {result.explain(verdict)}"
            elif not verdict.holds:
                yield f"EXCUSED {where}: {result.explain(verdict)}, as {verdict.waiver}"
    failed = sum(not result.passed for result in simulation.sections)
    excused = simulation.excused_summary
    if failed:
        also = f" EXCUSED besides: the train {excused}." if excused else ""
        yield f"FAIL: a pass criterion is broken in {failed} of {len(simulation.sections)} sections.{also}"
    elif excused:
        yield f"PASS, but with EXCUSED sections: the train {excused}."
    else:
        yield "PASS: every required criterion is met."
