"""What `manifest.json` says of a controller."""

import zlib
from typing import Any

from mpcgen.codegen.image import Image
from mpcgen.codegen.law_tables import section_tables
from mpcgen.codegen.layout import Layout
from mpcgen.codegen.methods import method_figures, method_tables
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.store import digest, model_digest, resolved_inputs
from mpcgen.model import Section
from mpcgen.model.types import KWH
from mpcgen.version import FORMAT, IMAGE_VERSION, VERSION


def build_manifest(law: Law, image: Image, files: dict[str, bytes]) -> dict[str, Any]:
    scenario, inputs = law.scenario, resolved_inputs(law.scenario)
    return {
        "format": FORMAT,
        "generator": f"mpcgen {VERSION}",
        "name": scenario.name,
        "title": scenario.title,
        "method": scenario.method,
        "ideal": scenario.ideal,
        "law_id": image.law_id,
        "table_crc32": f"{zlib.crc32(image.content):08x}",
        "table_bytes": len(image.content),
        "image_bytes": image.size,
        "layout": f"{Layout(image.tables).identity:08x}",
        "sections": [_section(*pair) for pair in zip(scenario.sections, law.sections, strict=True)],
        "files": _digests(files),
        "model_sha256": model_digest(inputs),
        "inputs": inputs,
    }


def runtime_manifest(layout: Layout, name: str, files: dict[str, bytes]) -> dict[str, Any]:
    return {
        "generator": f"mpcgen {VERSION}",
        "name": name,
        "image_version": IMAGE_VERSION,
        "layout": f"{layout.identity:08x}",
        "files": _digests(files),
    }


def _digests(files: dict[str, bytes]) -> dict[str, str]:
    return {path: digest(content) for path, content in sorted(files.items())}


def _section(section: Section, solved: SectionLaw) -> dict[str, Any]:
    tables = section_tables([solved]) + method_tables([solved])
    return {
        "name": section.name,
        "length_m": round(section.length, 6),
        "trip_time_s": section.trip_time,
        "fastest_time_s": round(solved.fastest_time, 2),
        "shortest_trip_time_s": solved.shortest_time,
        "predicted_energy_kwh": round(solved.predicted_energy / KWH, 4),
        "price_of_time_kwh_per_s": round(solved.price_of_time / KWH, 5),
        "time_step_s": solved.law.step,
        "time_steps": solved.law.time_steps,
        "regions": solved.law.region_count(),
        "table_bytes": sum(len(table.to_bytes()) for table in tables),
    } | method_figures(solved)
