"""From a scenario to an output folder."""

import re
from pathlib import Path
from typing import Any

from mpcgen.codegen.folder import write_controller
from mpcgen.codegen.names import check_name
from mpcgen.formats.load import load_scenario
from mpcgen.model import Scenario
from mpcgen.model.types import Progress, no_progress
from mpcgen.synthesis.synthesise import synthesise


def generate(
    scenario: Scenario | str | Path, folder: str | Path, progress: Progress = no_progress
) -> dict[str, Any]:
    """Synthesise the law, write its C into `folder`, and return the manifest.

    `scenario` may also be a scenario file or a bundled example's name.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    check_name(scenario.name, scenario.source)
    if scenario.sweep.max_kib is None:
        return write_controller(synthesise(scenario, progress), folder)
    from mpcgen.budget import best_law_within

    law, figures = best_law_within(scenario, scenario.sweep.max_kib, progress)
    return write_controller(law, folder, {"budget": figures})


def default_folder(scenario: Scenario) -> Path:
    """`generated/` and the input file's name."""
    stem = Path(scenario.source).stem or scenario.name
    return Path("generated", re.sub(r"[^\w.-]+", "-", stem).strip(".-") or scenario.name)
