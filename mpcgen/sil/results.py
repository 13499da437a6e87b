"""The files in a controller's `sil` folder."""

import io
from collections.abc import Mapping
from math import isnan
from pathlib import Path
from typing import Any, Literal

import numpy as np

from mpcgen.errors import warn
from mpcgen.files import json_bytes, read_json, write_atomically
from mpcgen.model.types import KWH
from mpcgen.sil.batch import FIGURES
from mpcgen.sil.campaign import Campaign
from mpcgen.sil.history import HOW_TO_CLEAR, LATEST, keep_campaign, keep_latest, kept_campaigns
from mpcgen.sil.simulation import SectionResult, Simulation
from mpcgen.sil.stamp import read_current, save_stamped, stamp

ROWS_AT_ONCE = 1000  # of a trace; `np.savetxt` formats them singly, from a copy of the whole
Kind = Literal["results", "replay", "campaign", "switch"]
#: The CSV file that belongs to each JSON file.
TABLES: dict[Kind, str] = {
    "results": "trace.csv",
    "replay": "replay.csv",
    "campaign": "campaign.csv",
    "switch": "switch.csv",
}
#: Header, field of the trace, and format. Nine digits restore a float32 of the controller's.
#: What the train or the controller lacks is `nan`.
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
    ("electric_force_n", "electric", "%.1f"),
    ("friction_force_n", "friction", "%.1f"),
    ("notch", "notch", "%.0f"),
    ("expected_arrival_s", "expected_arrival", "%.2f"),
)


def save_simulation(
    simulation: Simulation,
    folder: str | Path,
    kind: Kind | None = None,
    more: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write the results, with any `more` entries, and the trace. Those of a replay or of another `kind` have
    their own names. Returns the JSON."""
    table = io.BytesIO()
    table.write(",".join(header for header, _, _ in COLUMNS).encode() + b"\n")
    for section in simulation.sections:
        _write_trace(table, section)
    kind = kind or ("results" if simulation.fault is None else "replay")
    ran = simulation.sources.files if simulation.sources else None
    write_atomically(Path(folder, "sil", TABLES[kind]), table.getvalue())
    result = {"table": TABLES[kind], **simulation.to_json(), **(more or {})}
    return save_stamped(folder, f"sil/{kind}.json", result, ran)


def save_campaign(campaign: Campaign, folder: str | Path) -> dict[str, Any]:
    """Write the summary and a row for each run, as the latest campaign and among those that are kept.
    Returns the JSON."""
    folder, table = Path(folder), _run_table(campaign)
    result = stamp(folder, campaign.job.sources.files) | {"table": TABLES["campaign"]} | campaign.to_json()
    keep_latest(folder)
    keep_campaign(folder, result, table)
    write_atomically(folder / "sil" / TABLES["campaign"], table)
    write_atomically(folder / LATEST, json_bytes(result))
    if campaign.passed and any((read_json(path) or {}).get("failed_runs") for path in kept_campaigns(folder)):
        warn(
            f"{folder}: an earlier campaign of this controller FAILED, and still fails its report; "
            f"to set that aside on purpose, run `{HOW_TO_CLEAR}`"
        )
    return result


def _run_table(campaign: Campaign) -> bytes:
    table = io.BytesIO()
    table.write(",".join(("seed", "fault", "broken_marks", *FIGURES, "excused_marks")).encode() + b"\n")
    for tally in campaign.tallies:
        for seed, failures, figures, excuses in zip(
            tally.seeds, tally.failures, tally.figures, tally.excuses, strict=True
        ):
            numbers = ("" if isnan(figure) else f"{figure:.7g}" for figure in figures.tolist())
            cells = (str(seed), tally.fault, " ".join(failures), *numbers, " ".join(excuses))
            table.write(",".join(cells).encode() + b"\n")
    return table.getvalue()


def read_results(folder: str | Path, kind: Kind = "results") -> dict[str, Any] | None:
    """The stored JSON, whose `table` names its CSV. None if it is missing, damaged or stale."""
    return read_current(folder, f"sil/{kind}.json")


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
