"""What railtoolkit files share: the schema's version, and lists of which the first item is used."""

from collections.abc import Collection, Mapping, Sequence

from mpcgen.errors import InputError
from mpcgen.formats.fields import Fields, checked_list
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted

VERSIONS = ("2022.05", "2024.07")
METADATA = ("name", "id", "UUID", "description")
_KINDS = {"paths": "a running path", "trains": "rolling stock", "vehicles": "rolling stock"}


def open_document(data: object, source: Source, collections: Sequence[str], unused: list[str]) -> Fields:
    """A file that has one of these lists."""
    for other, kind in _KINDS.items():
        if isinstance(data, Mapping) and other in data and not any(name in data for name in collections):
            raise InputError(f"{source}: this is {kind}, and {_KINDS[collections[0]]} is needed here")
    file = Fields(data, str(source), ("schema", "schema_version", *collections), unused, ": ")
    if str(file["schema_version"]) not in VERSIONS:
        raise file.error(
            "schema_version",
            f"{quoted(file['schema_version'])} is not read; mpcgen reads {' and '.join(VERSIONS)}",
        )
    return file


def first_of(file: Fields, collection: str, known: Collection[str], unused: list[str]) -> Fields:
    items = checked_list(file[collection], file.at(collection))
    if not items:
        raise file.error(collection, "the list is empty")
    if len(items) > 1:
        unused.append(f"all {collection} but the first")
    return Fields(items[0], file.at(collection), (*METADATA, *known), unused)
