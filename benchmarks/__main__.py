"""Runs the benchmarks in one process, prints a Markdown table for each, and exits 1 if a target is missed."""

import argparse
import json
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks import energy, evidence, exact, exact_lines, library, ms_eetc, plant, scaling, speed, target
from mpcgen.errors import InputWarning

Rows = list[dict[str, Any]]
WITH_DATA: dict[str, Callable[[Path], Rows]] = {
    "speed": speed.measure,
    "energy": energy.measure,
    "map": energy.measure_with_map,
    "target": target.measure,
    "library": library.measure,
    "exact-lines": exact_lines.measure,
}
WITHOUT_DATA: dict[str, Callable[[], Rows]] = {
    "scaling": scaling.measure,
    "plant": lambda: [plant.measure()],
    "evidence": evidence.measure,
    "exact": lambda: [exact.measure_koncar()],
    "ppopt": lambda: [exact.measure_against_ppopt()],
}
#: These take minutes each, and run only when they are named.
LONG = ("exact-lines", "ms-eetc")


def main() -> int:
    names = [*WITH_DATA, *WITHOUT_DATA, "ms-eetc"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--data", type=Path, help="a checkout of TTOBench, with tracks/ and trains/")
    parser.add_argument("--ms-eetc", type=Path, metavar="FOLDER", help="a checkout of ms-eetc; needs pandas")
    parser.add_argument(
        "--only", nargs="+", choices=names, default=[name for name in names if name not in LONG]
    )
    parser.add_argument("--json", type=Path, metavar="FILE", help="write the figures here as well")
    arguments = parser.parse_args()
    if arguments.data and not (arguments.data / "tracks").is_dir():
        parser.error(f"{arguments.data} has no folder named tracks")
    warnings.simplefilter("ignore", InputWarning)
    results: dict[str, Rows] = {}
    with_folder = {name: (part, arguments.data, "--data") for name, part in WITH_DATA.items()}
    with_folder["ms-eetc"] = ms_eetc.measure, arguments.ms_eetc, "--ms-eetc"
    for name in arguments.only:
        if name in WITHOUT_DATA:
            results[name] = WITHOUT_DATA[name]()
        else:
            part, folder, option = with_folder[name]
            if folder is None:
                print(f"{name}: not measured, since it needs {option}\n")
                continue
            results[name] = part(folder)
        print(f"{name}\n\n{_table(results[name])}\n", flush=True)
    if arguments.json:
        arguments.json.write_text(json.dumps(results, indent=1))
    return int(not results or not all(row["holds"] for rows in results.values() for row in rows))


def _table(rows: Rows) -> str:
    def cell(value: Any) -> str:
        return format(value, ".3g" if abs(value) < 100 else ".1f") if isinstance(value, float) else str(value)

    lines = [
        list(rows[0]),
        ["---"] * len(rows[0]),
        *([cell(value) for value in row.values()] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


raise SystemExit(main())
