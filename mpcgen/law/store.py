"""The manifest and the stored law of an output folder."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, fields, is_dataclass
from functools import reduce
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.law import Law, SectionLaw
from mpcgen.model import Scenario
from mpcgen.swap import recover
from mpcgen.version import FORMAT

MANIFEST, LAW_FILE = "manifest.json", "law.npz"
REGENERATE = "run `mpcgen generate` again"
#: Arrays, and further such mappings, by the name of their field or their place in a tuple.
Stored = dict[str, Any]
_FORMAT_1_GROUPS = {
    "section": (),
    "guard": ("guard",),
    "switching": ("switching",),
    "power": ("switching", "power"),
    "brake": ("switching", "brake"),
    "exact": ("exact",),
}


def image_file(name: str) -> str:
    """The image of a controller whose C names begin with `name`."""
    return f"{name}.img"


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
        for path, array in _arrays(law.sections, ()):
            with archive.open(zipfile.ZipInfo("/".join(path) + ".npy"), "w") as member:
                np.lib.format.write_array(member, array, allow_pickle=False)
    return buffer.getvalue()


def _arrays(value: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], np.ndarray]]:
    """The arrays and numbers in nested dataclasses and tuples, each with its path. None is left out."""
    if is_dataclass(value):
        parts = {field.name: getattr(value, field.name) for field in fields(value)}
    elif isinstance(value, tuple):
        parts = {str(index): part for index, part in enumerate(value)}
    else:
        parts = {}
        if value is not None:
            yield path, np.asarray(value)
    for name, part in parts.items():
        yield from _arrays(part, (*path, name))


def read_manifest(folder: str | Path) -> dict[str, Any]:
    """As it was written, whatever its format. A change of the folder that was cut short is undone first."""
    recover(Path(folder))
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
    manifest = read_manifest(folder)
    scenario, stored = load_inputs(folder), load_arrays(folder)
    if read_manifest(folder)["files"] != manifest["files"]:  # it was generated again meanwhile
        return load_law(folder)
    with _reading_law(folder):
        sections = (stored[str(index)] for index in range(len(scenario.runs)))
        return Law(scenario, tuple(_built(SectionLaw, own, manifest["format"]) for own in sections))


def load_arrays(folder: str | Path) -> Stored:
    """By the number of the section, and then nested as in a `SectionLaw`."""
    stored: Stored = {}
    written = read_manifest(folder)["format"]
    with (
        _reading_law(folder),
        Path(folder, LAW_FILE).open("rb") as file,
        np.load(file, allow_pickle=False) as archive,
    ):
        for key in archive.files:
            *path, name = key.split("/")
            if written == 1:
                path = [path[0], *_FORMAT_1_GROUPS[path[1]]]
            reduce(lambda part, step: part.setdefault(step, {}), path, stored)[name] = archive[key]
    return stored


@contextmanager
def _reading_law(folder: str | Path) -> Iterator[None]:
    damage = (AttributeError, LookupError, TypeError, ValueError, zipfile.BadZipFile, zlib.error)
    try:
        yield
    except (OSError, EOFError, *damage) as error:
        path = Path(folder, LAW_FILE)
        raise InputError(f"{path}: the stored law is missing or damaged ({error}); {REGENERATE}") from None


def _built(kind: Any, stored: Any, written: int) -> Any:
    """The inverse of `_arrays`, for a value of the type `kind` from a folder of the format `written`.

    A field that an earlier format lacks takes its default. Where that will not do, the class has a static
    method `upgraded(stored, written)`, which returns its `Stored` as it would be written today.
    """
    if not isinstance(stored, dict):
        return stored.item() if isinstance(stored, np.ndarray) and stored.ndim == 0 else stored
    if get_origin(kind) is tuple:
        return tuple(_built(get_args(kind)[0], stored[str(index)], written) for index in range(len(stored)))
    if get_origin(kind) is UnionType:
        (kind,) = set(get_args(kind)) - {NoneType}
    if written < FORMAT and hasattr(kind, "upgraded"):
        stored = kind.upgraded(stored, written)
    kinds = get_type_hints(kind)
    return kind(**{name: _built(kinds[name], part, written) for name, part in stored.items()})
