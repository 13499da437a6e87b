"""Reads what an output folder holds in favour of its controller, and tells which of it still counts."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from mpcgen.errors import InputError
from mpcgen.files import read_json
from mpcgen.hil import results as hil
from mpcgen.law.law import Law
from mpcgen.law.store import LAW_FILE, MANIFEST, REGENERATE, load_inputs, load_law, read_manifest
from mpcgen.model import Scenario
from mpcgen.report.comparison import COMPARISON, read_comparison
from mpcgen.report.records import (
    Campaign,
    Campaigns,
    Comparison,
    Journey,
    Manifest,
    Record,
    Target,
    Verification,
)
from mpcgen.report.traces import Drive, read_drives
from mpcgen.sil import history
from mpcgen.sil import results as sil
from mpcgen.sil.stamp import stamp
from mpcgen.verify import results as verify
from mpcgen.verify.files import present_digests

R = TypeVar("R", bound=Record)
T = TypeVar("T")


class State(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    MISSING = "missing"
    STALE = "stale"
    DAMAGED = "damaged"


@dataclass(frozen=True)
class Stored(Generic[R]):
    """One file of results. There is a `record` only if it counts; otherwise `state` and `why` say why not."""

    record: R | None = None
    state: State = State.MISSING
    why: str = "There are no results yet."


@dataclass(frozen=True)
class Evidence:
    manifest: Manifest
    scenario: Scenario
    #: Each file of the controller that is not as generated, with what happened to it.
    altered: dict[str, str]
    #: None if its file was altered.
    law: Law | None
    journey: Stored[Journey]
    #: Each section's trace if `journey` counts, else empty.
    drives: list[Drive]
    campaign: Stored[Campaigns]
    verification: Stored[Verification]
    target: Stored[Target]
    #: Of an exact law with the sweep. It informs, and no verdict rests on it.
    comparison: Stored[Comparison]


def read_evidence(folder: str | Path) -> Evidence:
    folder = Path(folder)
    written, scenario = read_manifest(folder), load_inputs(folder)
    manifest = _checked_manifest(folder, written, len(scenario.runs))
    altered = _altered_files(folder, written)
    reader = _Reader(folder, manifest.law_id, bool(altered))
    journey = reader.read("sil/results.json", Journey, sil.read_results)
    journey, drives = _with_trace(folder, journey, len(scenario.runs))
    return Evidence(
        manifest,
        scenario,
        altered,
        None if LAW_FILE in altered else load_law(folder),
        journey,
        drives,
        _campaigns(reader),
        reader.read("verify/results.json", Verification, verify.read_results),
        reader.read("hil/results.json", Target, hil.read_results),
        reader.read(COMPARISON, Comparison, read_comparison),
    )


def _checked_manifest(folder: Path, written: dict[str, Any], sections: int) -> Manifest:
    try:
        manifest = Manifest.model_validate(written)
    except ValidationError as error:
        raise InputError(f"{folder / MANIFEST}: {_first_fault(error)}; {REGENERATE}") from None
    if not 0 < len(manifest.sections) == sections or LAW_FILE not in manifest.files:
        raise InputError(f"{folder / MANIFEST}: its sections or files do not fit its inputs; {REGENERATE}")
    return manifest


def _first_fault(error: ValidationError) -> str:
    fault = error.errors()[0]
    return f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}"


def controller_files(files: Mapping[str, T]) -> dict[str, T]:
    """The files at the top of the folder. Those below it are examples, which users may change."""
    return {name: content for name, content in files.items() if Path(name).name == name}


def _altered_files(folder: Path, written: dict[str, Any]) -> dict[str, str]:
    listed, present = written["files"], controller_files(present_digests(folder, written))
    return {
        name: "is not in the manifest" if name not in listed else "was changed" if found else "is missing"
        for name, found in present.items()
        if found is None or found != listed.get(name)
    }


@dataclass(frozen=True)
class _Reader:
    folder: Path
    law_id: str
    altered: bool

    def read(self, name: str, shape: type[R], if_current: Callable[[Path], object]) -> Stored[R]:
        """`if_current` is the reader of the command that wrote the file, which knows its stamp."""
        if not (self.folder / name).is_file():
            return Stored()
        stored = read_json(self.folder / name)
        if stored is None or not isinstance(stored.get("law_id"), str):
            return Stored(None, State.DAMAGED, f"{name} cannot be read.")
        if stored["law_id"] != self.law_id:
            return Stored(None, State.STALE, f"The results are of another law, {stored['law_id'][:16]}.")
        if self.altered:
            return Stored(None, State.STALE, "The controller's files no longer match the manifest.")
        if if_current(self.folder) is None:
            return Stored(None, State.STALE, "The results are of this law with other inputs or files.")
        try:
            return Stored(shape.model_validate(stored))
        except ValidationError as error:
            return Stored(None, State.DAMAGED, f"{name} cannot be read ({_first_fault(error)}).")


def _campaigns(reader: _Reader) -> Stored[Campaigns]:
    folder, inputs = reader.folder, stamp(reader.folder)["inputs_sha256"]
    kept = {
        path: reader.read(path.relative_to(folder).as_posix(), Campaign, lambda _: True)
        for path in history.kept_campaigns(folder)
    }
    found = {path: one.record for path, one in kept.items() if one.record}
    current = {path: campaign for path, campaign in found.items() if campaign.inputs_sha256 == inputs}
    counting = [campaign for path, campaign in found.items() if path in current or campaign.failed]
    # One that cannot be read may have failed, so only a failure speaks over it.
    unreadable = [one for one in kept.values() if not one.record]
    if not any(campaign.failed for campaign in counting) and (unreadable or not counting):
        why_not = (
            unreadable[0] if unreadable else reader.read(history.LATEST.as_posix(), Campaign, lambda _: None)
        )
        return Stored(None, why_not.state, why_not.why)
    counting.sort(key=lambda campaign: (not campaign.failed, not campaign.excused_summary, -campaign.runs))
    return Stored(Campaigns(each=counting, runs=_different_runs(current), inputs_sha256=inputs))


def _different_runs(campaigns: Mapping[Path, Campaign]) -> int:
    alike: dict[str, list[Path]] = defaultdict(list)
    for path, campaign in campaigns.items():
        alike[campaign.model_dump_json(include={"disturbances", "restrictions"})].append(path)
    total = 0
    for paths in alike.values():
        tables = [table for path in paths if len(paths) > 1 and (table := path.with_suffix(".csv")).is_file()]
        total += max(history.count_runs(tables), *(campaigns[path].runs for path in paths))
    return total


def _with_trace(folder: Path, journey: Stored[Journey], sections: int) -> tuple[Stored[Journey], list[Drive]]:
    if journey.record is None:
        return journey, []
    if len(journey.record.sections) != sections:
        return Stored(None, State.DAMAGED, "sil/results.json does not hold each section."), []
    trace = f"sil/{sil.TABLES['results']}"
    try:
        return journey, read_drives(
            folder / trace, [driven.running_time_s for driven in journey.record.sections]
        )
    except (OSError, ValueError):
        return Stored(None, State.DAMAGED, f"{trace} is missing, cut short or unreadable."), []
