"""Flash, instructions and stack on a Cortex-M4F."""

import tempfile
from pathlib import Path
from typing import Any

from benchmarks.cases import CASES, METRO, YIZHUANG, files, with_supplement
from mpcgen.formats.load import scenario_from_files
from mpcgen.hil.build import controller_size
from mpcgen.hil.worst_case import worst_case
from mpcgen.model import Scenario
from mpcgen.pipeline import generate

TARGET_KIB, TARGET_LINE_KIB, TARGET_INSTRUCTIONS, TARGET_STACK = 64, 256, 2000, 512


def measure(data: Path) -> list[dict[str, Any]]:
    line = with_supplement(scenario_from_files(*files(data, YIZHUANG, METRO)), 0.18)
    rows = [_measure(case.name, case.scenario(data), TARGET_KIB) for case in CASES]
    return [*rows, _measure(f"Yizhuang, {len(line.runs)} sections", line, TARGET_LINE_KIB)]


def _measure(name: str, scenario: Scenario, most_kib: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        generate(scenario, folder)
        kib, worst = controller_size(folder).flash_bytes / 1024, worst_case(folder)
    quick = worst.max_step_instructions <= TARGET_INSTRUCTIONS and worst.stack_bytes <= TARGET_STACK
    return {
        "case": name,
        "flash_kib": kib,
        "instructions": worst.max_step_instructions,
        "stack_bytes": worst.stack_bytes,
        "holds": kib <= most_kib and quick,
    }
