"""The manifest and the stored law of an output folder."""

import hashlib
import io
import json
import zipfile
import zlib
from collections import defaultdict
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact import ExactLaw
from mpcgen.law.guard import Guard
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.surface import Surface
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model import Scenario
from mpcgen.version import FORMAT

MANIFEST, LAW_FILE = "manifest.json", "law.npz"
REGENERATE = "run `mpcgen generate` again"


def digest(content: bytes) -> str:
    """What the manifest records of each file."""
    return hashlib.sha256(content).hexdigest()


def resolved_inputs(scenario: Scenario) -> dict[str, Any]:
    """The scenario as JSON values in SI units, without what only studies read."""
    inputs = asdict(scenario)
    del inputs["source"], inputs["studies"]
    return dict(json.loads(json.dumps(inputs, allow_nan=False)))


def model_digest(inputs: dict[str, Any]) -> str:
    """Of the resolved inputs that the law is bound to. The settings of a simulation are not among them."""
    return digest(json.dumps([inputs[key] for key in ("train", "track", "runs")], sort_keys=True).encode())


def law_to_bytes(law: Law) -> bytes:
    """An .npz archive. It has no time stamps, so equal laws give equal bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for index, section in enumerate(law.sections):
            groups = {
                "section": _arrays(section, "guard", "switching", "exact"),
                "guard": _arrays(section.guard),
                "switching": _arrays(section.switching, "power", "brake"),
                "power": _arrays(section.switching.power),
                "brake": _arrays(section.switching.brake),
                "exact": {} if section.exact is None else section.exact.to_arrays(),
            }
            for group, arrays in groups.items():
                for name, array in arrays.items():
                    with archive.open(zipfile.ZipInfo(f"{index}/{group}/{name}.npy"), "w") as member:
                        np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def _arrays(record: Any, *left_out: str) -> dict[str, np.ndarray]:
    return {f.name: np.asarray(getattr(record, f.name)) for f in fields(record) if f.name not in left_out}


def read_manifest(folder: str | Path) -> dict[str, Any]:
    path = Path(folder, MANIFEST)
    if not path.is_file():
        raise InputError(f"{folder}: no {MANIFEST} here; give a folder that `mpcgen generate` wrote")
    try:
        manifest = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is not JSON ({error}); {REGENERATE}") from None
    shape = {"format": int, "name": str, "method": str, "law_id": str, "sections": list, "inputs": dict}
    if isinstance(manifest, dict) and isinstance(manifest.get("format"), int) and manifest["format"] > FORMAT:
        raise InputError(f"{path}: format {manifest['format']} needs a newer mpcgen; this one reads {FORMAT}")
    for key, kind in (shape | {"files": dict}).items():
        if not isinstance(manifest, dict) or not isinstance(manifest.get(key), kind):
            raise InputError(f"{path}: `{key}` is missing or damaged; {REGENERATE}")
    return dict(manifest)


def load_inputs(folder: str | Path) -> Scenario:
    """The scenario that the folder was generated from."""
    from pydantic import TypeAdapter, ValidationError

    path, manifest = Path(folder, MANIFEST), read_manifest(folder)
    try:
        scenario = TypeAdapter(Scenario).validate_python(manifest["inputs"] | {"source": str(path)})
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, ("inputs", *fault["loc"])))
        raise InputError(f"{path}: {place}: {fault['msg']}; {REGENERATE}") from None
    if model_digest(manifest["inputs"]) != manifest.get("model_sha256"):
        raise InputError(f"{path}: its inputs were changed; change the scenario instead, and {REGENERATE}")
    return scenario


def load_law(folder: str | Path) -> Law:
    scenario, path = load_inputs(folder), Path(folder, LAW_FILE)
    groups: dict[tuple[int, str], dict[str, Any]] = defaultdict(dict)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as archive:
            for key in archive.files:
                index, group, name = key.split("/")
                array = archive[key]
                groups[int(index), group][name] = array if array.ndim or group == "exact" else array.item()
        return Law(scenario, tuple(_section(groups, index) for index in range(len(scenario.runs))))
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: the stored law is missing or damaged ({error}); {REGENERATE}") from None


def _section(groups: dict[tuple[int, str], dict[str, Any]], index: int) -> SectionLaw:
    surfaces = Surface(**groups[index, "power"]), Surface(**groups[index, "brake"])
    exact = groups[index, "exact"]
    return SectionLaw(
        guard=Guard(**groups[index, "guard"]),
        switching=SwitchingLaw(*surfaces, **groups[index, "switching"]),
        exact=ExactLaw.from_arrays(exact) if exact else None,
        **groups[index, "section"],
    )
