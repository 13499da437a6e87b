"""The top level of a TOML scenario."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from mpcgen.errors import warn
from mpcgen.formats.documents import parse_toml
from mpcgen.formats.fields import Fields, suggestion
from mpcgen.formats.scenario.timetable import read_timetable
from mpcgen.formats.scenario.track import read_track
from mpcgen.formats.scenario.train import read_train
from mpcgen.formats.settings import read_settings, settings_tables
from mpcgen.formats.text import Source
from mpcgen.formats.units import quoted
from mpcgen.model import Method, Scenario

FORMAT = 1
#: The studies that read a `[study.KIND]` table.
STUDY_TABLES = ("fixed-time", "speed-caps", "storage-size", "storage-plan", "start-up", "timetable")

_FIELDS = (
    *("format", "title", "name", "method", "ideal", "spread_mass", "etcs", "encoding"),
    *("train", "track", "timetable", "study", "input"),
)


def read_scenario(text: str, source: Source, name: str, etcs: bool = False) -> Scenario:
    """The scenario before `route.plan`: its track is as written, and its runs may go either way."""
    document, tables = parse_toml(text, source), settings_tables()
    _check_format(Fields({"format": document.get("format", FORMAT)}, name, ("format",), joint=": "))
    file = Fields(document, name, (*_FIELDS, *tables), joint=": ")
    source = replace(source, encoding=source.encoding or file.text("encoding", "") or None)
    source.declared.read(file)
    train = read_train(file, source)
    track, axis = read_track(file, source)
    if not etcs and "etcs" not in file and (train.etcs or track.etcs):
        warn(
            f"{name}: not used: ETCS braking data (etcs = true applies it, "
            "and etcs = false ends this warning)"
        )
    settings: dict[str, Any] = {
        key: read_settings(cls, file[key], file.at(key)) for key, cls in tables.items() if key in file
    }
    return Scenario(
        title=file.text("title", "scenario"),
        train=train,
        track=track,
        runs=read_timetable(file, source, train, track, axis) if "timetable" in file else (),
        name=file.text("name", Scenario.name),
        method=file.choice("method", get_args(Method), Scenario.method),
        ideal=file.flag("ideal", False),
        spread_mass=file.flag("spread_mass", False),
        etcs=file.flag("etcs", False) or etcs,
        studies=_studies(file),
        source=name,
        **settings,
    )


def _check_format(file: Fields) -> None:
    """This comes first: a newer format has fields that would otherwise be reported as misspelt."""
    found = file["format"]
    if type(found) is not int or found < 1:
        raise file.error("format", f"expected {FORMAT}, found {quoted(found)}")
    if found > FORMAT:
        raise file.error(
            "format",
            f"the file has format {quoted(found)}, and this mpcgen reads up to {FORMAT}; update mpcgen",
        )


def _studies(file: Fields) -> dict[str, dict[str, Any]]:
    studies = file.values.get("study", {})
    if not isinstance(studies, Mapping) or not all(isinstance(table, Mapping) for table in studies.values()):
        raise file.error(
            "study", "put the settings of each study in a table of its own, such as [study.speed-caps]"
        )
    for kind in studies:
        if kind not in STUDY_TABLES:
            warn(
                f"{file.at('study')}: {quoted(kind)} is not used by any study; "
                f"{suggestion(kind, STUDY_TABLES)}"
            )
    return dict(studies)
