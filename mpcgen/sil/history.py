"""Every campaign that a folder has seen, so that a later one cannot hide a failure.

Each is a pair of files of its own, named after the C that it ran and after its content. So the same campaign
counts once, and campaigns that end at the same time lose nothing.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from mpcgen.files import json_bytes, read_json, write_atomically
from mpcgen.law.store import digest
from mpcgen.sil.stamp import stamp

LATEST, HISTORY = Path("sil", "campaign.json"), Path("sil", "campaigns")
HOW_TO_CLEAR = "mpcgen report DIR --clear-campaigns"
DIGITS = 16  # of each hash in a name


def keep_campaign(folder: Path, result: Mapping[str, Any], table: bytes) -> None:
    """`result` has its stamp."""
    path = folder / HISTORY / _name(result)
    write_atomically(path.with_suffix(".csv"), table)
    write_atomically(path, json_bytes(result))


def keep_latest(folder: Path) -> None:
    """Before it is replaced. The first release stored no other."""
    if (stored := _unkept_latest(folder)) is not None:
        table = (folder / LATEST).with_suffix(".csv")
        keep_campaign(folder, stored, table.read_bytes() if table.is_file() else b"")


def kept_campaigns(folder: Path) -> list[Path]:
    """The JSON file of each campaign that ran the folder's present C. Its CSV has the same stem."""
    now, latest = stamp(folder)["sources_sha256"], _unkept_latest(folder)
    kept = sorted((folder / HISTORY).glob(f"{now[:DIGITS]}-*.json"))
    return kept + ([folder / LATEST] if latest and latest["sources_sha256"] == now else [])


def count_runs(tables: Iterable[Path]) -> int:
    """Of campaigns under the same conditions. Runs with the same seed are the same run."""
    seeds: set[bytes] = set()
    for table in tables:
        with table.open("rb") as rows:
            seeds.update(row.partition(b",")[0] for row in rows if row[:1].isdigit())
    return len(seeds)


def clear_campaigns(folder: Path) -> None:
    for stored in (folder / LATEST, *(folder / HISTORY).glob(f"{'?' * DIGITS}-{'?' * DIGITS}.json")):
        stored.unlink(missing_ok=True)
        stored.with_suffix(".csv").unlink(missing_ok=True)


def _unkept_latest(folder: Path) -> dict[str, Any] | None:
    stored = read_json(folder / LATEST)
    if stored is None or not str(stored.get("sources_sha256", "")).isalnum():
        return None
    try:
        return None if (folder / HISTORY / _name(stored)).is_file() else stored
    except ValueError:  # a number in it is not finite, so it is damaged
        return None


def _name(result: Mapping[str, Any]) -> str:
    return f"{str(result['sources_sha256'])[:DIGITS]}-{digest(json_bytes(result))[:DIGITS]}.json"
