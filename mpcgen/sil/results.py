"""The files in a controller's `sil` folder."""

import io
from math import isnan
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mpcgen.files import write_atomically
from mpcgen.model.types import KWH
from mpcgen.sil.batch import FIGURES
from mpcgen.sil.campaign import Campaign
from mpcgen.sil.simulation import SectionResult, Simulation
from mpcgen.sil.stamp import Files, read_current, save_stamped

ROWS_AT_ONCE = 1000  # of a trace; `np.savetxt` formats them singly, from a copy of the whole
Kind = Literal["results", "replay", "campaign"]
#: The CSV file that belongs to each JSON file.
TABLES: dict[Kind, str] = {"results": "trace.csv", "replay": "replay.csv", "campaign": "campaign.csv"}
#: Header, field of the trace, and format. Nine digits restore a float32 of the controller's.
COLUMNS = (
    ("section", "section", "%d"),
    ("time_s", "time", "%.3f"),
    ("position_m", "position", "%.4f"),
    ("chainage_m", "chainage", "%.4f"),
    ("speed_mps", "speed", "%.5f"),
    ("limit_mps", "limit", "%.5f"),
    ("acceleration_mps2", "acceleration", "%.5f"),
    ("force_n", "force", "%.1f"),
    ("drawn_energy_kwh", "drawn", "%.6f"),
    ("regenerated_energy_kwh", "regenerated", "%.6f"),
    ("measured_position_m", "measured_position", "%.9g"),
    ("measured_speed_mps", "measured_speed", "%.9g"),
    ("time_to_go_s", "time_to_go", "%.9g"),
    ("command_n", "command", "%.9g"),
    ("status", "status", "%d"),
)


def save_simulation(simulation: Simulation, folder: str | Path) -> dict[str, Any]:
    """Write the results and the trace, those of a replay under their own names. Returns the JSON."""
    table = io.BytesIO()
    table.write(",".join(header for header, _, _ in COLUMNS).encode() + b"\n")
    for section in simulation.sections:
        _write_trace(table, section)
    kind: Kind = "results" if simulation.fault is None else "replay"
    return _save(Path(folder), kind, simulation.to_json(), table.getvalue(), None)


def save_campaign(campaign: Campaign, folder: str | Path) -> dict[str, Any]:
    """Write the summary, and a row for each run. Returns the JSON."""
    table = io.BytesIO()
    table.write(",".join(("seed", "fault", "broken_marks", *FIGURES)).encode() + b"\n")
    for tally in campaign.tallies:
        for seed, failures, figures in zip(tally.seeds, tally.failures, tally.figures, strict=True):
            numbers = ("" if isnan(figure) else f"{figure:.7g}" for figure in figures.tolist())
            table.write(",".join((str(seed), tally.fault, " ".join(failures), *numbers)).encode() + b"\n")
    return _save(Path(folder), "campaign", campaign.to_json(), table.getvalue(), campaign.job.sources.files)


def read_results(folder: str | Path, kind: Kind = "results") -> dict[str, Any] | None:
    """The stored JSON, whose `table` names its CSV. None if it is missing, damaged or stale."""
    return read_current(folder, f"sil/{kind}.json")


def _save(
    folder: Path, kind: Kind, result: dict[str, Any], table: bytes, ran: Files | None
) -> dict[str, Any]:
    write_atomically(folder / "sil" / TABLES[kind], table)
    return save_stamped(folder, f"sil/{kind}.json", {"table": TABLES[kind]} | result, ran)


def _write_trace(table: io.BytesIO, result: SectionResult) -> None:
    trace, section = result.outcome.trace, result.section
    if trace is None:
        return
    derived = {
        "section": np.full(len(trace), section.index),
        "chainage": section.track.chainage(section.run.start)
        + section.track.chainage_direction * trace["position"],
        "drawn": trace["drawn"] / KWH,
        "regenerated": trace["regenerated"] / KWH,
    }
    columns = [derived[name] if name in derived else trace[name] for _, name, _ in COLUMNS]
    row = (",".join(style for _, _, style in COLUMNS) + "\n").encode()
    for first in range(0, len(trace), ROWS_AT_ONCE):
        block = np.column_stack([column[first : first + ROWS_AT_ONCE] for column in columns])
        table.write(row * len(block) % tuple(block.ravel().tolist()))
