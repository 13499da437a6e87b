"""Flash, instructions and stack on a Cortex-M4F."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.cases import CASES, METRO, YIZHUANG, files, with_supplement
from mpcgen.codegen.image import all_tables
from mpcgen.formats.load import load_scenario, scenario_from_files
from mpcgen.hil.bound import instruction_bound
from mpcgen.hil.build import build_firmware
from mpcgen.hil.lockstep import Lockstep
from mpcgen.hil.toolchain import GCC
from mpcgen.hil.worst_case import STATES, search
from mpcgen.law.store import load_law
from mpcgen.model import Scenario
from mpcgen.pipeline import generate
from mpcgen.sil.controller import Controller

TARGET_KIB, TARGET_LINE_KIB, TARGET_INSTRUCTIONS, TARGET_STACK = 64, 256, 3000, 512


def measure(data: Path) -> list[dict[str, Any]]:
    line = with_supplement(scenario_from_files(*files(data, YIZHUANG, METRO)), 0.18)
    cases = [
        *((case.name, case.scenario(data), TARGET_KIB) for case in CASES),
        (f"Yizhuang, {len(line.runs)} sections", line, TARGET_LINE_KIB),
        ("metro, with a real train", load_scenario("metro"), TARGET_LINE_KIB),
    ]
    return [row for case in cases for row in _rows(*case)]


def _rows(name: str, scenario: Scenario, most_kib: float) -> Iterator[dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        generate(scenario, folder)
        host, tables = Controller(folder), all_tables(load_law(folder))
    for toolchain in ("gcc", "zig") if shutil.which(GCC) else ("zig",):
        firmware = build_firmware(host.sources, toolchain)
        kib, worst = (
            firmware.controller.flash_bytes / 1024,
            search(Lockstep(host, firmware), scenario, STATES, 0),
        )
        quick = worst.max_step_instructions <= TARGET_INSTRUCTIONS and worst.stack_bytes <= TARGET_STACK
        yield {
            "case": name,
            "compiler": firmware.toolchain,
            "flash_kib": kib,
            "instructions": worst.max_step_instructions,
            "bound": instruction_bound(firmware, tables).instructions,
            "stack_bytes": worst.stack_bytes,
            "holds": kib <= most_kib and quick,
        }
