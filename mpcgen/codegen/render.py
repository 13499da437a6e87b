"""The C files of the runtime, and those of a law."""

import zlib
from functools import cache
from typing import Any

import numpy as np
from jinja2 import Environment, FunctionLoader, StrictUndefined

from mpcgen.codegen.image import Image
from mpcgen.codegen.layout import Layout
from mpcgen.codegen.methods import METHODS
from mpcgen.codegen.names import check_name, comment, with_prefix
from mpcgen.codegen.table import single
from mpcgen.codegen.train_tables import delay_ticks
from mpcgen.model import Scenario, Section
from mpcgen.resources import bundled
from mpcgen.version import IMAGE_VERSION, VERSION

RUNTIME_TEMPLATES = ("ato.h", "ato_tables.h", "ato_layout.c")
CONTROLLER_TEMPLATES = ("ato_tables.c", "ato_check.c", "example/main.c", "example/CMakeLists.txt")


def render_runtime(layout: Layout, name: str = "ato") -> dict[str, str]:
    """Text by path of the C that runs any image."""
    check_name(name)
    return _render(RUNTIME_TEMPLATES, layout, name, None)


def render_controller(scenario: Scenario, image: Image) -> dict[str, str]:
    """The runtime, the image's tables as constants, and an example."""
    check_name(scenario.name, scenario.source)
    service = scenario.controller_service
    own = {
        "title": scenario.title,
        "method": scenario.method,
        "sections": scenario.sections,
        "line_pieces": _line_sketch(scenario.sections[0]),
        "tick": service.tick,
        "delay_ticks": delay_ticks(service),
        "law_id": image.law_id,
        "tables": image.tables,
        "table_bytes": len(image.content),
        "image_bytes": image.size,
        "fault_brake": image.value("tuning", "fault_brake") * image.value("train", "inertia"),
        "checksum": zlib.crc32(image.content),
    }
    return _render(RUNTIME_TEMPLATES + CONTROLLER_TEMPLATES, Layout(image.tables), scenario.name, own)


def _line_sketch(section: Section, pieces: int = 50, samples: int = 20) -> list[int]:
    """For the example: the line's mean resistance in N on each of some equal pieces."""
    at = (np.arange(pieces * samples) + 0.5) * section.length / (pieces * samples)
    means = section.line_resistance(at).reshape(pieces, samples).mean(axis=1)
    return [round(mean * section.train.mass) for mean in means]


def _render(
    templates: tuple[str, ...], layout: Layout, name: str, own: dict[str, Any] | None
) -> dict[str, str]:
    """Every file of `csrc/onboard`, and the templates filled in, all with `name` as their prefix."""
    onboard = sorted(bundled("csrc/onboard").glob("*.[ch]"))
    files = {with_prefix(path.name, name): with_prefix(path.read_text("utf-8"), name) for path in onboard}
    paths = {with_prefix(template, name): template for template in templates}
    context = {
        "name": name,
        "own": own,
        "layout": layout,
        "methods": METHODS,
        "version": VERSION,
        "image_version": IMAGE_VERSION,
        "sources": sorted(path for path in (*files, *paths) if path.endswith(".c") and "/" not in path),
    }
    return files | {path: _environment(name).get_template(t).render(context) for path, t in paths.items()}


@cache
def _environment(name: str) -> Environment:
    """The prefix is changed before a template is filled in, so that users' text stays as it is."""

    def source(template: str) -> str:
        return with_prefix((bundled("templates") / f"{template}.j2").read_text("utf-8"), name)

    environment = Environment(
        loader=FunctionLoader(source),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        optimized=False,  # each template runs once, and the optimiser costs more than that
    )
    environment.filters |= {
        "comment": comment,
        "single": single,
        "prefixed": lambda text: with_prefix(text, name),
    }
    return environment
