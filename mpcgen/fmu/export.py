"""Packs a controller, its FMI functions, their description and their binaries into one archive."""

import io
import zipfile
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from mpcgen.codegen.names import with_prefix
from mpcgen.errors import InputError
from mpcgen.files import write_atomically
from mpcgen.fmu.binaries import binaries
from mpcgen.fmu.description import xml_files
from mpcgen.fmu.variables import Unit
from mpcgen.sil.rig import Job, Rig


@dataclass(frozen=True)
class Exported:
    unit: Unit
    #: The folders under `binaries`.
    platforms: list[str]


def export_fmu(folder: str | Path, file: str | Path, version: int = 2) -> Exported:
    """Write the controller in `folder` as a co-simulation FMU of FMI `version`. An older FMU is replaced."""
    if version not in (2, 3):
        raise InputError(f"FMI version: {version} is unknown; choose 2 or 3")
    _check_replaceable(Path(file))
    job = Rig(Job.read(folder)).job  # which refuses damaged C, as `sil` does
    unit = Unit.of(job, version)
    sources = dict(job.sources.files) | _interface(unit, version)
    compiled = sorted(name for name in sources if name.endswith(".c"))
    libraries = binaries(tuple(sources.items()), unit.name, version, str(folder))
    members = {f"sources/{name}": content for name, content in sources.items()}
    write_atomically(Path(file), _archive(xml_files(unit, version, compiled) | members | libraries))
    return Exported(unit, [path.split("/")[1] for path in libraries])


def _check_replaceable(file: Path) -> None:
    if file.exists() and not (file.is_file() and (file.suffix == ".fmu" or _is_fmu(file))):
        raise InputError(f"{file}: this exists and is no FMU; choose another name, ending in .fmu")


def _is_fmu(file: Path) -> bool:
    return not file.stat().st_size or (
        zipfile.is_zipfile(file) and zipfile.Path(file, "modelDescription.xml").exists()
    )


def _interface(unit: Unit, version: int) -> dict[str, bytes]:
    """The C between the standard's functions and the controller's. No prefix can give its files' names."""

    def read(name: str) -> str:
        return files(__package__).joinpath("c", name).read_text("utf-8")

    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters["camel"] = lambda name: name.title().replace("_", "")
    texts = {name: read(name) for name in ("fmu-unit.h", "fmu-unit.c", f"fmu-fmi{version}.c")}
    texts["fmu-variables.h"] = environment.from_string(read("fmu-variables.h.j2")).render(unit=unit)
    return {name: with_prefix(text, unit.name).encode() for name, text in texts.items()}


def _archive(members: dict[str, bytes]) -> bytes:
    """Without time stamps, so that the same controller gives the same file."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for path, member in members.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, member, zipfile.ZIP_DEFLATED)
    return content.getvalue()
