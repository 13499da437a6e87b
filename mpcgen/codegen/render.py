"""The C files of a law."""

import hashlib
import zlib
from dataclasses import dataclass
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from mpcgen.codegen.law_tables import law_tables
from mpcgen.codegen.methods import METHOD_SOURCES, method_tables
from mpcgen.codegen.names import check_name, comment, with_prefix
from mpcgen.codegen.table import Table, single
from mpcgen.codegen.train_tables import delay_ticks, train_tables
from mpcgen.law.law import Law
from mpcgen.resources import bundled
from mpcgen.version import VERSION


@dataclass(frozen=True)
class Sources:
    #: Text by path within the output folder.
    files: dict[str, str]
    law_id: str
    checksum: int
    table_bytes: int


def all_tables(law: Law) -> list[Table]:
    return train_tables(law.scenario) + law_tables(law) + method_tables(law.sections)


def render(law: Law) -> Sources:
    """Every file of `csrc/onboard` with its prefix changed, and every template of `templates` filled in."""
    scenario, service = law.scenario, law.scenario.controller_service
    check_name(scenario.name, scenario.source)
    tables = all_tables(law)
    content = b"".join(table.to_bytes() for table in tables)
    law_id = hashlib.sha256(f"{VERSION} {scenario.method} {service.tick}".encode() + content).hexdigest()[:8]
    files = _onboard_sources(scenario.name, scenario.method)
    templates = {
        with_prefix(name.removesuffix(".j2"), scenario.name): _environment().get_template(name)
        for name in _environment().list_templates(["j2"])
    }
    context = {
        "name": scenario.name,
        "NAME": scenario.name.upper(),
        "title": scenario.title,
        "method": scenario.method,
        "version": VERSION,
        "law_id": law_id,
        "sections": scenario.sections,
        "tick": service.tick,
        "delay_ticks": delay_ticks(service),
        "tables": tables,
        "table_bytes": len(content),
        "checksum": zlib.crc32(content),
        "sources": sorted(path for path in (*files, *templates) if path.endswith(".c") and "/" not in path),
    }
    files |= {path: template.render(context) for path, template in templates.items()}
    return Sources(files, law_id, zlib.crc32(content), len(content))


def _onboard_sources(name: str, method: str) -> dict[str, str]:
    foreign = {file for other, files in METHOD_SOURCES.items() if other != method for file in files}
    paths = sorted(path for path in bundled("csrc/onboard").glob("*.[ch]") if path.name not in foreign)
    return {with_prefix(path.name, name): with_prefix(path.read_text("utf-8"), name) for path in paths}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(bundled("templates")),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
        optimized=False,  # each template runs once, and the optimiser costs more than that
    )
    environment.filters |= {"comment": comment, "single": single}
    return environment
