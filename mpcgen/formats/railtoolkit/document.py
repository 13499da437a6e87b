"""What railtoolkit files share: the schema's version, and numbers whose unit the schema fixes."""

from collections.abc import Collection, Mapping

from mpcgen.errors import InputError
from mpcgen.formats.fields import Fields, checked_list
from mpcgen.formats.text import Source
from mpcgen.formats.units import finite, measure, quoted
from mpcgen.model.bounds import Range

VERSION = "2022.05"
METADATA = ("name", "id", "UUID")
_KINDS = {"paths": "a running path", "trains": "rolling stock"}


def open_document(
    data: object, source: Source, collection: str, known: Collection[str], unused: list[str]
) -> Fields:
    for other, kind in _KINDS.items():
        if isinstance(data, Mapping) and collection not in data and other in data:
            raise InputError(f"{source}: this is {kind}, and {_KINDS[collection]} is needed here")
    file = Fields(data, str(source), ("schema", "schema_version", collection, *known), unused, ": ")
    if file["schema_version"] not in (VERSION, float(VERSION)):
        raise file.error(
            "schema_version", f"{quoted(file['schema_version'])} is not read; mpcgen reads {VERSION}"
        )
    return file


def first_of(file: Fields, collection: str, known: Collection[str], unused: list[str]) -> Fields:
    items = checked_list(file[collection], file.at(collection))
    if not items:
        raise file.error(collection, "the list is empty")
    if len(items) > 1:
        unused.append(f"all {collection} but the first")
    return Fields(items[0], file.at(collection), (*METADATA, *known), unused)


def in_unit(table: Fields, key: str, unit: str, allowed: Range, default: float | None = None) -> float:
    """The plain number `key`, which is in `unit`, in SI."""
    if key not in table and default is not None:
        return default
    return measure(f"{finite(table[key], table.at(key))!r} {unit}", allowed, table.at(key))
