"""Reads a track, a train, an effort curve or a timetable from a file of any supported format.

Readers are imported when a file needs them, to keep the start of the program short.
"""

import re
from collections.abc import Callable
from typing import Any, Literal

from mpcgen.errors import InputError, warn
from mpcgen.formats.documents import parse_json, parse_yaml
from mpcgen.formats.fields import listed
from mpcgen.formats.text import Source, decode, read_bytes
from mpcgen.model import Effort, Run, Track, Train

Format = Literal["ttobench", "railtoolkit", "sheet"]


def read_track(source: Source, warn_of_etcs: bool = False) -> Track:
    read: Callable[[Any, Source, list[str]], Track]
    kind, data = parse_file(source)
    unused: list[str] = []
    if kind == "ttobench":
        from mpcgen.formats.ttobench.track import read_track as read
    elif kind == "railtoolkit":
        from mpcgen.formats.railtoolkit.path import read_track as read
    else:
        from mpcgen.formats.sheets.track import read_track as read
    track = read(data, source, unused)
    warn_of_unused(source, unused, warn_of_etcs and track.etcs is not None)
    return track


def read_train(source: Source, warn_of_etcs: bool = False) -> Train:
    kind, data = parse_file(source)
    unused: list[str] = []
    if kind == "ttobench":
        from mpcgen.formats.ttobench.train import read_train as read
    elif kind == "railtoolkit":
        from mpcgen.formats.railtoolkit.stock import read_train as read
    else:
        raise InputError(
            f"{source}: a train must be TTOBench JSON or railtoolkit YAML; "
            "a spreadsheet can give its effort curve, with --effort"
        )
    train = read(data, source, unused)
    warn_of_unused(source, unused, warn_of_etcs and train.etcs is not None)
    return train


def read_timetable(source: Source, track: Track, train: Train | None = None) -> tuple[Run, ...]:
    read: Callable[[Any, Source, Track, list[str]], tuple[Run, ...]]
    kind, data = parse_file(source)
    unused: list[str] = []
    if kind == "ttobench":
        from mpcgen.formats.ttobench.journey import read_journey as read
    elif kind == "sheet":
        from mpcgen.formats.sheets.timetable import read_timetable as read
    else:
        raise InputError(f"{source}: a timetable must be a TTOBench journey or a spreadsheet")
    runs = read(data, source, track, unused)
    warn_of_unused(source, unused)
    return runs


def read_efforts(source: Source) -> dict[str, Effort]:
    """The curves that a spreadsheet holds: "traction", "regen", or "force" if it does not say which."""
    from mpcgen.formats.sheets.effort import read_efforts as read

    kind, data = parse_file(source)
    if kind != "sheet":
        raise InputError(f"{source}: an effort curve must be a CSV or xlsx file")
    unused: list[str] = []
    efforts = read(data, source, unused)
    warn_of_unused(source, unused)
    return efforts


def parse_file(source: Source) -> tuple[Format, Any]:
    """The format, from the contents where they tell and else from the suffix, and the parsed file."""
    data, suffix = read_bytes(source), source.file.suffix.lower()
    if data.startswith(b"\xd0\xcf\x11\xe0") or suffix == ".ods":
        raise InputError(
            f"{source}: xls, ods and encrypted workbooks are not read; save it as plain xlsx or CSV"
        )
    if data.startswith(b"PK\x03\x04"):
        from mpcgen.formats.sheets.xlsx import read_workbook

        return "sheet", read_workbook(data, source)
    if suffix == ".toml":
        raise InputError(
            f"{source}: a TOML file is a whole scenario; give it as INPUT, with no option before it"
        )
    text = decode(data, source)
    if suffix in (".yaml", ".yml") or re.search(r"^(%YAML|schema(_version)?:)", text, re.MULTILINE):
        return "railtoolkit", parse_yaml(text, source)
    if suffix == ".json" or text.lstrip().startswith("{"):
        document = parse_json(text, source)
        return "railtoolkit" if isinstance(document, dict) and "schema" in document else "ttobench", document
    from mpcgen.formats.sheets.delimited import read_delimited

    return "sheet", read_delimited(text, source)


def warn_of_unused(source: Source, unused: list[str], etcs: bool = False) -> None:
    if etcs:
        unused = [*unused, "ETCS braking data (--etcs applies it)"]
    if unused:
        warn(f"{source}: not used: {listed(unused)}")
