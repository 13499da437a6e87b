"""From a scenario to an output folder."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from mpcgen.codegen.folder import write_controller, write_runtime_of
from mpcgen.codegen.image import Image, all_tables
from mpcgen.codegen.layout import Layout
from mpcgen.codegen.names import check_name
from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario
from mpcgen.law.store import image_file, read_manifest
from mpcgen.model import Effort, Run, Scenario, Stop, Track, Train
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


def write_runtime(folder: str | Path, name: str = "ato") -> dict[str, Any]:
    """Write the C that runs any image into `folder`, and return what its `runtime.json` says."""
    return write_runtime_of(image_layout(), folder, name)


def read_image(path: str | Path) -> Image:
    """An image file, or that of an output folder."""
    path = Path(path)
    if path.is_dir():
        path /= image_file(read_manifest(path)["name"])
        if not path.exists():
            raise InputError(f"{path}: there is no image; run `mpcgen generate` again")
    return Image.from_bytes(path.read_bytes(), image_layout(), str(path))


@cache
def image_layout() -> Layout:
    """The tables describe themselves as they are built, alike for every law. So a small one will do."""
    train = Train("", 1e5, 20.0, (1e3, 0.0, 0.0), Effort(1e5), friction_brake=1e5)
    track = Track("", (Stop(0.0), Stop(200.0)), ((0.0, 10.0),))
    return Layout(all_tables(synthesise(Scenario("", train, track, (Run(0.0, 200.0, 60.0),)))))


def default_folder(scenario: Scenario) -> Path:
    """`generated/` and the input file's name."""
    stem = Path(scenario.source).stem or scenario.name
    return Path("generated", re.sub(r"[^\w.-]+", "-", stem).strip(".-") or scenario.name)
