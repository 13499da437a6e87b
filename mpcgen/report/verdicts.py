"""What the evidence says, in words: one verdict for each kind, and one for the whole."""

import re
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from mpcgen.report.evidence import Evidence, R, State, Stored, controller_files
from mpcgen.report.records import Campaign, Campaigns, Journey, Target, Verification
from mpcgen.report.words import counted, mark_against_limit, mark_words
from mpcgen.sil.history import HOW_TO_CLEAR
from mpcgen.sil.marks import SERIOUS

Overall = Literal["passed", "failed", "incomplete"]
RESTRICTED = " Temporary speed limits were in force."


class Judged(NamedTuple):
    passed: bool
    summary: str
    #: Each thing that is wrong.
    findings: Sequence[str] = ()
    #: Each overrun or overspeed that was excused, with its size.
    excused: Sequence[str] = ()


@dataclass(frozen=True)
class Verdict:
    key: str
    title: str
    state: State
    summary: str
    #: The command that makes this evidence, with DIR for the folder.
    command: str
    findings: Sequence[str] = ()
    excused: Sequence[str] = ()

    @property
    def counts(self) -> bool:
        return self.state in (State.PASSED, State.FAILED)

    def to_json(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "summary": self.summary,
            "findings": list(self.findings),
            "excused": list(self.excused),
            "command": self.command,
        }


def judge(evidence: Evidence) -> list[Verdict]:
    names = [section.name for section in evidence.scenario.sections]
    return [
        _verdict("sil", "Simulated journey", "sil DIR", evidence.journey, lambda run: _journey(run, names)),
        _verdict("campaign", "Disturbed runs", "sil DIR --runs 1000", evidence.campaign, _campaigns),
        _verdict("verify", "Verification", "verify DIR", evidence.verification, _verification),
        _verdict("hil", "Target processor", "hil DIR", evidence.target, _target),
        _files(evidence),
    ]


def overall(verdicts: Sequence[Verdict]) -> Overall:
    states = {verdict.state for verdict in verdicts}
    return "failed" if State.FAILED in states else "passed" if states == {State.PASSED} else "incomplete"


def _verdict(key: str, title: str, command: str, stored: Stored[R], read: Callable[[R], Judged]) -> Verdict:
    if stored.record is None:
        return Verdict(key, title, stored.state, stored.why, f"mpcgen {command}")
    passed, summary, findings, excused = read(stored.record)
    state = State.PASSED if passed and not findings else State.FAILED
    return Verdict(key, title, state, summary, f"mpcgen {command}", findings, excused)


def _journey(journey: Journey, names: Sequence[str]) -> Judged:
    broken = [
        (
            name,
            mark,
            f"section {index} ({names[index]}): "
            + mark_against_limit(name, mark.value, mark.limit, mark.possible),
        )
        for index, section in enumerate(journey.sections)
        for name, mark in section.marks.items()
        if not mark.holds
    ]
    sections, failed = counted(len(names), "section"), sum(not section.passed for section in journey.sections)
    summary = (
        f"A pass criterion is broken on {failed} of {sections}."
        if failed
        else f"Every required criterion is met on {sections}."
    )
    if delay := journey.sections[0].conditions.delay_s:
        summary += f" Each departure was {abs(delay):g} s {'late' if delay > 0 else 'early'}."
    if any(section.conditions.restrictions for section in journey.sections):
        summary += RESTRICTED
    if minor := {mark_words(name)[1] for name, mark, _ in broken if mark.waiver and name not in SERIOUS}:
        summary += f" Excused: {', '.join(sorted(minor))}."
    excused = [f"{words}; {mark.waiver}" for name, mark, words in broken if mark.waiver and name in SERIOUS]
    findings = [words for _, mark, words in broken if mark.failed]
    return Judged(journey.passed and not failed, summary, findings, excused)


def _campaigns(campaigns: Campaigns) -> Judged:
    each, failed = campaigns.each, [campaign for campaign in campaigns.each if campaign.failed]
    several, drawn = len(each) > 1, {fault for campaign in each for fault in campaign.faults}
    if not failed:
        faults = f"{counted(len(drawn), 'kind')} of fault" if drawn else "no faults"
        summary = f"Every required criterion is met in {counted(campaigns.runs, 'run')}"
        summary += f" of {len(each)} campaigns" * several + f", with {faults} injected."
    else:
        shares = " and ".join(f"{one.failed_runs:,} of {counted(one.runs, 'run')}" for one in failed)
        summary = (
            f"A pass criterion is broken in {shares}"
            + f", in {len(failed)} of {len(each)} campaigns" * several
        )
        summary += f". That stands until the controller changes, or is cleared on purpose: {HOW_TO_CLEAR}."
    if {fault for campaign in each for fault in campaign.faults_not_drawn} - drawn:
        summary += " A campaign with --faults all injects every kind."
    if any(campaign.restrictions for campaign in each):
        summary += RESTRICTED

    def named(campaign: Campaign, lines: Iterable[str]) -> Iterator[str]:
        is_plain = not several and campaign.inputs_sha256 == campaigns.inputs_sha256
        return (line if is_plain else f"{line} ({campaign_name(campaign, campaigns)})" for line in lines)

    findings = [line for one in each for line in named(one, campaign_findings(one))]
    return Judged(not failed, summary, findings, [line for one in each for line in named(one, _excused(one))])


def campaign_name(campaign: Campaign, among: Campaigns) -> str:
    settings = "" if campaign.inputs_sha256 == among.inputs_sha256 else ", under earlier settings"
    return f"{counted(campaign.runs, 'run')} from seed {campaign.seed}{settings}"


def _excused(campaign: Campaign) -> Iterable[str]:
    """The first release stored no summary."""
    if campaign.excused_summary is None:
        return campaign_findings(campaign, excused=True, marks=SERIOUS)
    return [f"the train {campaign.excused_summary}"] if campaign.excused_summary else []


def campaign_findings(
    campaign: Campaign, excused: bool = False, marks: Container[str] | None = None
) -> Iterator[str]:
    """Each broken criterion that was required, or else each that was excused."""
    for fault, tally in campaign.by_fault.items():
        for name, mark in (tally.not_promised if excused else tally.promised).items():
            if mark.broken_runs and (marks is None or name in marks):
                runs = f"{mark.broken_runs:,} of {counted(tally.runs, 'run')}"
                words = (
                    f"{'no fault' if fault == 'none' else fault}, {runs}: "
                    f"{mark_against_limit(name, mark.worst, mark.limit, mark.possible)}, "
                    f"at worst on section {mark.worst_section} of run {mark.worst_seed}"
                )
                yield f"{words}; {mark.waiver}" if mark.waiver else words


def _verification(verification: Verification) -> Judged:
    failed = [check for check in verification.checks if not check.passed]
    findings = [
        f"{check.name}: {line}" for check in failed for line in re.split(r"; (?=section \d)", check.detail)
    ]
    held = len(verification.checks) - len(failed)
    summary = f"{held} of {counted(len(verification.checks), 'check')} pass."
    if all(check.name != "driving" for check in verification.checks):
        summary += " They are from an earlier mpcgen, which did not drive the tick: verify again."
    return Judged(verification.passed, summary, findings)


def _target(target: Target) -> Judged:
    findings = [
        f"{name.replace('_', ' ')}: {limit.value:,} against a limit of {limit.limit:,}"
        for name, limit in target.verdicts.items()
        if not limit.holds
    ]
    where = f"a real {target.processor}" if target.board else f"an emulated {target.processor}"
    calls = counted(target.compared_calls, "answer")
    if target.mismatches:
        return Judged(
            False, f"On {where}, {target.mismatches:,} of {calls} differ from the host's.", findings
        )
    return Judged(target.passed, f"On {where}, all {calls} equal the host's bit for bit.", findings)


def _files(evidence: Evidence) -> Verdict:
    findings = [f"{name} {what}" for name, what in evidence.altered.items()]
    files = counted(len(controller_files(evidence.manifest.files)), "file")
    summary = "The controller is not as generated." if findings else f"All {files} match the manifest."
    state = State.FAILED if findings else State.PASSED
    return Verdict("files", "Controller files", state, summary, "mpcgen generate INPUT -o DIR", findings)
