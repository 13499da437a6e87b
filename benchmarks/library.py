"""Every TTOBench track with every train, stopping at each stop, at three time supplements."""

import tempfile
from collections import Counter
from itertools import product
from pathlib import Path
from typing import Any

from benchmarks.cases import with_supplement
from mpcgen.errors import InputError
from mpcgen.formats.load import scenario_from_files
from mpcgen.pipeline import generate
from mpcgen.sil.simulate import simulate

SUPPLEMENTS = (0.1, 0.25, 0.7)


def measure(data: Path) -> list[dict[str, Any]]:
    """One row for all that pass, and one for each other outcome. A refusal that names its cause holds."""
    tracks, trains = (sorted((data / kind).glob("*.json")) for kind in ("tracks", "trains"))
    outcomes = Counter(_outcome(*job) for job in product(tracks, trains, SUPPLEMENTS))
    return [{"outcome": text, "runs": runs, "holds": holds} for (text, holds), runs in outcomes.most_common()]


def _outcome(track: Path, train: Path, supplement: float) -> tuple[str, bool]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            generate(with_supplement(scenario_from_files(track, train), supplement), folder)
        except InputError as error:
            return f"refused with {train.stem}: {str(error).removeprefix(f'{track.parent}/')}", True
        passed = simulate(folder).passed
    return (
        ("passes SIL", True)
        if passed
        else (f"FAILS SIL: {track.stem}, {train.stem}, +{supplement:.0%}", False)
    )
