"""Measured regenerated energies from a CSV or xlsx file, with a row for each section."""

from dataclasses import replace
from pathlib import Path

from mpcgen.errors import InputError
from mpcgen.formats.files import parse_file, warn_of_unused
from mpcgen.formats.runs import StopFinder
from mpcgen.formats.sheets.header import Layout
from mpcgen.formats.sheets.table import Row, Table
from mpcgen.formats.text import Source
from mpcgen.model import Scenario
from mpcgen.model.bounds import Range
from mpcgen.studies.storage_size.settings import MOST_ENERGY, StorageSizeSettings

_ENERGY = ("regenerated", "regenerated energy", "regenerative energy", "regen", "energy")
LAYOUT = Layout(
    "table of energies",
    {
        "peak": ("peak", "peak energy", *_ENERGY),
        "off_peak": ("off-peak", "off-peak energy"),
        "section": ("section", "name"),
        "from": ("from", "from station", "departure station"),
        "to": ("to", "to station", "arrival station"),
    },
    needs=(("peak", "off_peak"),),
    texts=("section", "from", "to"),
)
#: Meters often count regenerated energy as negative.
SIGNED_ENERGY = Range("J", -MOST_ENERGY, MOST_ENERGY, "kWh")


def with_measured(settings: StorageSizeSettings, path: str | Path, scenario: Scenario) -> StorageSizeSettings:
    """`settings` with the energies of the file's columns "peak" and "off-peak", whichever it has."""
    source, unused = Source(Path(path)), list[str]()
    kind, data = parse_file(source)
    if kind != "sheet":
        raise InputError(f"{source}: measured energies must be a CSV or xlsx file")
    table = Table(data, source, LAYOUT, unused)
    if len(table.rows) != len(scenario.runs):
        raise InputError(
            f"{table.place}: there are {len(table.rows)} rows, and the journey has {len(scenario.runs)} "
            "sections; give one row for each, in the order of travel"
        )
    _check_order(table.rows, scenario)
    peak = _column(table, "peak") or settings.peak_energies
    off_peak = _column(table, "off_peak") or settings.off_peak_energies
    warn_of_unused(source, unused)
    return replace(settings.unprinted(), peak_energies=peak, off_peak_energies=off_peak)


def _column(table: Table, key: str) -> tuple[float, ...]:
    energies = [row.measure(key, SIGNED_ENERGY) for row in table.rows if key in table]
    if energies and min(energies) < 0 < max(energies):
        header = table.columns[key].header
        raise InputError(f"{table.place}: {header}: the energies must be all positive or all negative")
    return tuple(map(abs, energies))


def _check_order(rows: list[Row], scenario: Scenario) -> None:
    """A name that the track does not know is only a label."""
    finder = StopFinder(scenario.track)
    for row, section in zip(rows, scenario.sections, strict=True):
        for key, position in (("from", section.run.start), ("to", section.run.end)):
            if (named := finder.named(row.name(key))) and position not in named:
                raise InputError(
                    f"{row.at(key)}: this row is for {section.name}; give the rows in the order of travel"
                )
