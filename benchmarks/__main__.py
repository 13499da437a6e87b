"""Runs the benchmarks, prints a Markdown table for each, and exits 1 if a target is missed."""

import argparse
import json
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import energy, evidence, exact, exact_lines, library, ms_eetc, plant, scaling, speed, target
from mpcgen.cores import available_cores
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
#: These measure no time. The longest come first.
UNTIMED = ("target", "library", "map", "energy")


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
    jobs: dict[str, Callable[[], Rows]] = {}
    with_folder = {name: (part, arguments.data, "--data") for name, part in WITH_DATA.items()}
    with_folder["ms-eetc"] = ms_eetc.measure, arguments.ms_eetc, "--ms-eetc"
    for name in arguments.only:
        if name in WITHOUT_DATA:
            jobs[name] = WITHOUT_DATA[name]
        elif (folder := with_folder[name][1]) is not None:
            jobs[name] = partial(with_folder[name][0], folder)
        else:
            print(f"{name}: not measured, since it needs {with_folder[name][2]}\n")
    results: dict[str, Rows] = {}
    for name, rows in _measured(jobs):
        results[name] = rows
        print(f"{name}\n\n{_table(rows)}\n", flush=True)
    if arguments.json:
        arguments.json.write_text(json.dumps(results, indent=1))
    return int(not results or not all(row["holds"] for rows in results.values() for row in rows))


def _measured(jobs: dict[str, Callable[[], Rows]]) -> Iterator[tuple[str, Rows]]:
    """What is timed has the machine to itself. The rest then shares it."""
    yield from ((name, job()) for name, job in jobs.items() if name not in UNTIMED)
    untimed = [name for name in UNTIMED if name in jobs]
    quiet = partial(warnings.simplefilter, "ignore", InputWarning)
    with ProcessPoolExecutor(available_cores(), initializer=quiet) as pool:
        futures = {name: pool.submit(jobs[name]) for name in untimed}
        yield from ((name, future.result()) for name, future in futures.items())


def _table(rows: Rows) -> str:
    def cell(value: Any) -> str:
        return format(value, ".3g" if abs(value) < 100 else ".1f") if isinstance(value, float) else str(value)

    lines = [
        list(rows[0]),
        ["---"] * len(rows[0]),
        *([cell(value) for value in row.values()] for row in rows),
    ]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    raise SystemExit(main())
