"""Runs every check on a folder, and keeps the verdicts in its `verify/results.json`."""

import tempfile
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mpcgen.errors import warn
from mpcgen.files import json_bytes, write_atomically
from mpcgen.law.law import Law
from mpcgen.law.store import load_law, read_manifest
from mpcgen.model.types import Progress, no_progress
from mpcgen.sil.compiler import check_compiler, find_compiler
from mpcgen.sil.controller import Sources
from mpcgen.verify.agreement import Agreement
from mpcgen.verify.braking import check_braking
from mpcgen.verify.check import Check
from mpcgen.verify.child import Child
from mpcgen.verify.driving import check_driving
from mpcgen.verify.envelope import check_envelope, cut_into_cells
from mpcgen.verify.files import check_files, present_digests
from mpcgen.verify.probe import Probe
from mpcgen.verify.regions import check_regions
from mpcgen.verify.results import RESULTS, folder_stamp
from mpcgen.verify.stored import check_stored_law
from mpcgen.verify.tables import check_compiled

CHECKS = ("files", "stored-law", "tables", "coverage", "agreement", "envelope", "braking", "driving")


@dataclass(frozen=True)
class Verification:
    #: What was verified.
    stamp: dict[str, Any]
    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.checks)

    def to_json(self) -> dict[str, Any]:
        return self.stamp | {"passed": self.passed, "checks": [check.to_json() for check in self.checks]}


def verify_controller(folder: str | Path, progress: Progress = no_progress) -> Verification:
    """Damage fails a check. Only the lack of a manifest or a working compiler raises `InputError`."""
    folder, manifest = Path(folder), read_manifest(folder)
    find_compiler()
    checks = {name: Check(name) for name in CHECKS}
    present = present_digests(folder, manifest)
    stamp = folder_stamp(folder, manifest, present)
    check_files(checks["files"], manifest["files"], present)
    with checks["stored-law"].running():
        law = load_law(folder)
        check_stored_law(checks["stored-law"], law, manifest)
    if checks["stored-law"].passed:
        _check_controller(checks, folder, law, manifest, progress)
    else:
        for name in CHECKS[2:]:
            checks[name].fail("not checked, because the stored law is damaged")
    result = Verification(stamp, tuple(checks.values()))
    try:
        write_atomically(folder / RESULTS, json_bytes(result.to_json()))
    except OSError as error:
        warn(f"{folder / RESULTS}: the verdicts could not be stored ({error.strerror})")
    return result


def _check_controller(
    checks: Mapping[str, Check], folder: Path, law: Law, manifest: Mapping[str, Any], progress: Progress
) -> None:
    """The compiler and the trial runs are other processes, so they work while the geometry is checked."""
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch, ExitStack() as children:

        def start() -> Agreement | None:
            if probe := _compile(checks["tables"], folder, law, manifest, Path(scratch)):
                return Agreement(
                    checks["agreement"], probe, children.enter_context(Child(probe.library, probe.name))
                )
            check_compiler()
            for name in ("agreement", "driving"):
                checks[name].fail("not checked, because the C does not run")
            return None

        def drive() -> None:
            if started := agreement.result():
                with Child(started.probe.library, started.probe.name) as child:
                    check_driving(checks["driving"], law, child, manifest["format"])

        with ThreadPoolExecutor(1) as beside:
            agreement = beside.submit(start)
            driving = beside.submit(drive)
            _check_supervision(checks["envelope"], checks["braking"], law)
            check_regions(checks["coverage"], checks["agreement"], law, agreement, progress)
            driving.result()


def _compile(
    check: Check, folder: Path, law: Law, manifest: Mapping[str, Any], scratch: Path
) -> Probe | None:
    """Checks the compiled tables. Returns the controller, if it runs at all."""
    with check.running():
        probe = Probe(Sources.read(folder), scratch)
        check_compiled(check, folder, law, manifest, probe)
        return probe
    return None


def _check_supervision(envelope: Check, braking: Check, law: Law) -> None:
    scenario, service, excess = law.scenario, law.scenario.controller_service, 0.0
    with envelope.running(braking):
        for section, solved in zip(scenario.sections, law.sections, strict=True):
            for load in (None, *solved.guard.loads):
                guard = solved.guard.for_load(load)
                cells = cut_into_cells(scenario, section, guard, load.braking[0, 0] if load else 0.0)
                check_envelope(envelope, cells, guard)
                own = replace(service, load_margin=load.heaviest_kept - 1) if load else service
                with braking.running():
                    excess = max(excess, check_braking(braking, cells, own))
    envelope.finding = (
        "the supervised speed keeps every limit until the tail clears it"
        + (", stays under the ETCS permitted-speed curve" if scenario.etcs else "")
        + ", and comes to rest at each stop"
    )
    worn = f" and {1 - service.friction_spread:.0%} of its friction brake" if service.friction_spread else ""
    known = ", as it is for those of each class of load" * any(own.guard.loads for own in law.sections)
    braking.finding = (
        f"at {1 + service.load_margin:.0%} of its mass{worn}, the train's brake is strong enough for every "
        f"braking curve{known}, and falls behind one by {excess:.3f} m/s at most"
    )
