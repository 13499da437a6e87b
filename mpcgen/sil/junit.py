"""Verdicts as JUnit XML: a test case for each pass criterion, in a suite for each section or each fault."""

from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple
from xml.etree import ElementTree

from mpcgen.printable import one_line
from mpcgen.sil.campaign import HOW_TO_DRAW_ALL, Campaign
from mpcgen.sil.marks import Verdict
from mpcgen.sil.simulation import Simulation
from mpcgen.sil.tally import MarkTally


class Case(NamedTuple):
    name: str
    result: Literal["passed", "failure", "skipped"]
    message: str


Suite = tuple[str, list[Case]]


def simulation_xml(simulation: Simulation) -> bytes:
    def case(verdict: Verdict, message: str) -> Case:
        if verdict.excused:
            return Case(verdict.mark, "skipped", f"EXCUSED, as {verdict.waiver}: {message}")
        return Case(verdict.mark, "passed" if verdict.holds else "failure", message)

    suites = [
        (f"section {one.section.index} ({one.section.name})", [case(v, one.explain(v)) for v in one.verdicts])
        for one in simulation.sections
    ]
    return _document(_excused_suite(simulation) + suites)


def campaign_xml(campaign: Campaign, replay: Callable[[int], str]) -> bytes:
    """`replay` gives the command that repeats the run with a seed."""

    def case(mark: str, tally: MarkTally, runs: int) -> Case:
        verdict, seed, section = tally.worst
        message = f"broken in {tally.broken} of {runs} runs; worst {verdict}, "
        message += f"in section {section} of: {replay(seed)}"
        if verdict.waiver:
            return Case(f"{mark} (excused)", "skipped", f"EXCUSED, as {verdict.waiver}: {message}")
        return Case(mark, "failure" if tally.broken else "passed", message)

    drawn = [
        (
            f"fault {runs.fault}",
            [case(*item, len(runs.seeds)) for item in (*runs.promised.items(), *runs.waived.items())],
        )
        for runs in campaign.tallies
    ]
    skipped = [Case("not drawn", "skipped", f"no run had this fault; {HOW_TO_DRAW_ALL}")]
    not_drawn = [(f"fault {fault}", skipped) for fault in campaign.faults_not_drawn]
    return _document(_excused_suite(campaign) + drawn + not_drawn)


def _excused_suite(result: Simulation | Campaign) -> list[Suite]:
    """It comes first, and has the size in its name: many viewers hide the message of a skipped case."""
    summary = result.excused_summary
    message = f"excused_runs: {result.excused_runs}; the train {summary}"
    return [("excused runs", [Case(f"EXCUSED: {summary}", "skipped", message)])] if summary else []


def _document(suites: Iterable[Suite]) -> bytes:
    root, everything = ElementTree.Element("testsuites", name="mpcgen sil"), []
    for name, cases in suites:
        suite = ElementTree.SubElement(root, "testsuite", _counts(cases), name=one_line(name))
        everything += cases
        for case in cases:
            element = ElementTree.SubElement(suite, "testcase", classname=one_line(name), name=case.name)
            if case.result == "passed":
                ElementTree.SubElement(element, "system-out").text = one_line(case.message)
            else:
                ElementTree.SubElement(element, case.result, message=one_line(case.message))
    # The schema has no `skipped` on the root.
    root.attrib |= {name: count for name, count in _counts(everything).items() if name != "skipped"}
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)) + b"\n"


def _counts(cases: list[Case]) -> dict[str, str]:
    results = [case.result for case in cases]
    counts = {"tests": len(cases), "failures": results.count("failure"), "skipped": results.count("skipped")}
    return {name: str(count) for name, count in counts.items()} | {"errors": "0"}
