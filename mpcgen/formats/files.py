"""Reads a track, a train, an effort curve or a timetable from a file of any supported format.

Readers are imported when a file needs them, to keep the start of the program short.
"""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

from mpcgen.errors import InputError, warn
from mpcgen.formats.documents import parse_json, parse_yaml
from mpcgen.formats.fields import listed
from mpcgen.formats.origins import note_origin
from mpcgen.formats.text import Source, decode, read_bytes
from mpcgen.model import Effort, Run, Track, Train, bounds

Format = Literal["ttobench", "railtoolkit", "osrd", "sfera", "sheet"]


def read_track(source: Source, warn_of_etcs: bool = False, journey: Source | None = None) -> Track:
    """A SFERA `journey` says which of the file's segments make up the track."""
    kind, data = parse_file(source)
    unused: list[str] = []
    if kind == "sfera":
        from mpcgen.formats.sfera.track import read_track as read_segments

        track = read_segments(data, source, unused, _other_sfera(journey, source))
    elif kind == "sheet":
        from mpcgen.formats.sheets.track import read_track as read_sheets

        track = read_sheets(data, source, unused)
    else:
        if kind == "ttobench":
            from mpcgen.formats.ttobench.track import read_track as read
        elif kind == "railtoolkit":
            from mpcgen.formats.railtoolkit.path import read_track as read
        else:
            raise InputError(f"{source}: this is OSRD rolling stock, and a track is needed here")
        track = read(data, source, unused)
        note_origin("track", source)
    warn_of_unused(source, unused, warn_of_etcs and track.etcs is not None)
    return track


def read_train(source: Source, warn_of_etcs: bool = False) -> Train:
    read: Callable[[Any, Source, list[str]], Train]
    kind, data = parse_file(source)
    unused: list[str] = []
    if kind == "ttobench":
        from mpcgen.formats.ttobench.train import read_train as read
    elif kind == "railtoolkit":
        from mpcgen.formats.railtoolkit.stock import read_train as read
    elif kind == "osrd":
        from mpcgen.formats.osrd import read_train as read
    elif kind == "sfera":
        from mpcgen.formats.sfera.train import read_train as read
    else:
        raise InputError(
            f"{source}: a train must be a TTOBench, railtoolkit, OSRD or SFERA file; "
            "a spreadsheet can give its effort curve, with --effort"
        )
    train = read(data, source, unused)
    note_origin("train", source)
    warn_of_unused(source, unused, warn_of_etcs and train.etcs is not None)
    return train


def read_timetable(
    source: Source, track: Track, train: Train | None = None, segments: Source | None = None
) -> tuple[Run, ...]:
    """Journeys with windows are scheduled for the `train`. `segments` is the file of the track."""
    kind, data = parse_file(source)
    unused: list[str] = []
    if kind == "ttobench":
        from mpcgen.formats.ttobench.journey import read_journey

        runs = read_journey(data, source, track, train, unused)
        note_origin("timetable", source)
    elif kind == "sfera":
        from mpcgen.formats.sfera.journey import read_journey as read_profile

        runs = read_profile(data, source, track, train, _other_sfera(segments, source))
    elif kind == "sheet":
        from mpcgen.formats.sheets.timetable import read_timetable as read_sheet

        runs = read_sheet(data, source, track, unused)
    else:
        raise InputError(f"{source}: a timetable must be a TTOBench or SFERA journey, or a spreadsheet")
    warn_of_unused(source, unused)
    return runs


def read_efforts(source: Source) -> dict[str, Effort]:
    """A spreadsheet's curves: "traction", "regen", "friction_brake", or "force" if it does not say which."""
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
    if (folder := _xml_folder(source)) is not None:
        return "sfera", folder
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
    if _is_xml(data, source):
        from mpcgen.formats.markup import parse_xml

        return "sfera", parse_xml(data, source)
    text = decode(data, source)
    if suffix in (".yaml", ".yml") or re.search(r"^(%YAML|schema(_version)?:)", text, re.MULTILINE):
        return "railtoolkit", parse_yaml(text, source)
    if suffix == ".json" or text.lstrip().startswith("{"):
        document = parse_json(text, source)
        keys = document if isinstance(document, Mapping) else ()
        return (
            "railtoolkit" if "schema" in keys else "osrd" if "effort_curves" in keys else "ttobench",
            document,
        )
    from mpcgen.formats.sheets.delimited import read_delimited

    return "sheet", read_delimited(text, source)


def _is_xml(data: bytes, source: Source) -> bool:
    start = data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return source.file.suffix.lower() == ".xml" or start.startswith((b"<?xml", b"<SFERA_"))


def _xml_folder(source: Source) -> Any:
    """The XML files of a folder under one root, as SFERA's profiles are often kept a file each."""
    try:
        paths = sorted(path for path in source.path.iterdir() if path.suffix.lower() == ".xml")
    except (OSError, ValueError):
        return None
    if not paths:
        return None
    from mpcgen.formats.markup import Element, parse_xml

    root, room = Element("", {}, str(source), 0), bounds.MAX_FILE_BYTES
    for file in map(source.other, paths):
        data = read_bytes(file)
        if (room := room - len(data)) < 0:
            raise InputError(
                f"{source}: its files are larger than the limit of {bounds.MAX_FILE_BYTES >> 20} MiB"
            )
        root.children.append(parse_xml(data, file))
    return root


def _other_sfera(other: Source | None, own: Source) -> Any:
    """The parsed file, if it is a second one in SFERA."""
    if other is None or other == own or not (other.path.is_dir() or _is_xml(read_bytes(other), other)):
        return None
    return parse_file(other)[1]


def warn_of_unused(source: Source, unused: list[str], etcs: bool = False) -> None:
    if etcs:
        unused = [*unused, "ETCS braking data (--etcs applies it)"]
    if unused:
        warn(f"{source}: not used: {listed(unused)}")
