"""What the evidence says, in words: one verdict for each kind, and one for the whole."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mpcgen.report.evidence import Evidence, R, State, Stored, controller_files
from mpcgen.report.records import Campaign, Journey, Target, Verification
from mpcgen.report.words import counted, mark_against_limit, mark_words

Overall = Literal["passed", "failed", "incomplete"]
#: Whether it passed, a sentence, and each thing that is wrong.
Judged = tuple[bool, str, list[str]]
RESTRICTED = " Temporary speed limits were in force."
#: A reader must learn of these even where they are not promised.
GRAVE_MARKS = ("arrival", "overspeed", "etcs", "stop")


@dataclass(frozen=True)
class Verdict:
    key: str
    title: str
    state: State
    summary: str
    #: The command that makes this evidence, with DIR for the folder.
    command: str
    findings: Sequence[str] = ()

    @property
    def counts(self) -> bool:
        return self.state in (State.PASSED, State.FAILED)

    def to_json(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "summary": self.summary,
            "findings": list(self.findings),
            "command": self.command,
        }


def judge(evidence: Evidence) -> list[Verdict]:
    names = [section.name for section in evidence.scenario.sections]
    return [
        _verdict("sil", "Simulated journey", "sil DIR", evidence.journey, lambda run: _journey(run, names)),
        _verdict("campaign", "Disturbed runs", "sil DIR --runs 1000", evidence.campaign, _campaign),
        _verdict("verify", "Verification of the law", "verify DIR", evidence.verification, _verification),
        _verdict("hil", "Target processor", "hil DIR", evidence.target, _target),
        _files(evidence),
    ]


def overall(verdicts: Sequence[Verdict]) -> Overall:
    states = {verdict.state for verdict in verdicts}
    return "failed" if State.FAILED in states else "passed" if states == {State.PASSED} else "incomplete"


def _verdict(key: str, title: str, command: str, stored: Stored[R], read: Callable[[R], Judged]) -> Verdict:
    if stored.record is None:
        return Verdict(key, title, stored.state, stored.why, f"mpcgen {command}")
    passed, summary, findings = read(stored.record)
    state = State.PASSED if passed and not findings else State.FAILED
    return Verdict(key, title, state, summary, f"mpcgen {command}", findings)


def _journey(journey: Journey, names: Sequence[str]) -> Judged:
    findings = [
        f"section {index} ({names[index]}): {mark_against_limit(name, mark.value, mark.limit)}"
        for index, section in enumerate(journey.sections)
        for name, mark in section.marks.items()
        if mark.failed
    ]
    sections, failed = counted(len(names), "section"), sum(not section.passed for section in journey.sections)
    summary = (
        f"A mark is broken on {failed} of {sections}."
        if failed
        else f"Every promised mark holds on {sections}."
    )
    if delay := journey.sections[0].conditions.delay_s:
        summary += f" Each departure was {abs(delay):g} s {'late' if delay > 0 else 'early'}."
    if any(section.conditions.restrictions for section in journey.sections):
        summary += RESTRICTED
    if excused := sum(
        not (m.holds or m.failed) for section in journey.sections for m in section.marks.values()
    ):
        summary += f" Marks that are not promised then were exceeded {counted(excused, 'time')}."
    return journey.passed and not failed, summary, findings


def _campaign(campaign: Campaign) -> Judged:
    runs, failed = counted(campaign.runs, "run"), campaign.failed_runs
    summary = (
        f"A mark is broken in {failed:,} of {runs}" if failed else f"Every promised mark holds in {runs}"
    )
    faults = f"{counted(len(campaign.faults), 'kind')} of fault" if campaign.faults else "no faults"
    summary += f", with {faults} injected."
    if campaign.faults_not_drawn:
        summary += " A campaign with --faults all injects every kind."
    if campaign.restrictions:
        summary += RESTRICTED
    grave = [
        f"{mark_words(name)[1]} with {fault}"
        for fault, tally in campaign.by_fault.items()
        for name, mark in tally.not_promised.items()
        if mark.broken_runs and name in GRAVE_MARKS
    ]
    if grave:
        summary += f" Not promised, and not kept: {', '.join(grave)}."
    return campaign.passed and not failed, summary, list(campaign_findings(campaign))


def campaign_findings(campaign: Campaign, promised: bool = True) -> Iterator[str]:
    """Each broken mark among the promised ones, or else among the others."""
    for fault, tally in campaign.by_fault.items():
        for name, mark in (tally.promised if promised else tally.not_promised).items():
            if mark.broken_runs:
                runs = f"{mark.broken_runs:,} of {counted(mark.runs, 'run')}"
                words = (
                    f"{'no fault' if fault == 'none' else fault}, {runs}: "
                    f"{mark_against_limit(name, mark.worst, mark.limit)}, "
                    f"at worst on section {mark.worst_section} of run {mark.worst_seed}"
                )
                yield f"{words}; {mark.waiver}" if mark.waiver else words


def _verification(verification: Verification) -> Judged:
    findings = [f"{check.name}: {check.detail}" for check in verification.checks if not check.passed]
    held = len(verification.checks) - len(findings)
    return verification.passed, f"{held} of {counted(len(verification.checks), 'check')} hold.", findings


def _target(target: Target) -> Judged:
    findings = [
        f"{name.replace('_', ' ')}: {limit.value:,} against a limit of {limit.limit:,}"
        for name, limit in target.verdicts.items()
        if not limit.holds
    ]
    where = f"a real {target.processor}" if target.board else f"an emulated {target.processor}"
    calls = counted(target.compared_calls, "answer")
    if target.mismatches:
        return False, f"On {where}, {target.mismatches:,} of {calls} differ from the host's.", findings
    return target.passed, f"On {where}, all {calls} equal the host's bit for bit.", findings


def _files(evidence: Evidence) -> Verdict:
    findings = [f"{name} {what}" for name, what in evidence.altered.items()]
    files = counted(len(controller_files(evidence.manifest.files)), "file")
    summary = "The controller is not as generated." if findings else f"All {files} match the manifest."
    state = State.FAILED if findings else State.PASSED
    return Verdict("files", "Controller files", state, summary, "mpcgen generate INPUT -o DIR", findings)
