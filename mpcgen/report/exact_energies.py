"""What an exact law predicts, beside what it and the sweep's law use on the nonlinear plant."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mpcgen.law.store import load_inputs, read_manifest
from mpcgen.model.types import KWH
from mpcgen.pipeline import generate
from mpcgen.sil.simulate import simulate
from mpcgen.sil.simulation import Simulation


@dataclass(frozen=True)
class Energies:
    """Net energies of one section in J."""

    index: int
    name: str
    #: The optimum of the piecewise-affine model.
    predicted: float
    exact_on_plant: float
    sweep_on_plant: float
    #: Of the ticks, those in which the exact law gave the demand and not its fallback.
    exact_share: float

    def to_json(self) -> dict[str, Any]:
        return {
            "index": self.index,
            "name": self.name,
            "predicted_energy_kwh": self.predicted / KWH,
            "exact_law_energy_kwh": self.exact_on_plant / KWH,
            "sweep_law_energy_kwh": self.sweep_on_plant / KWH,
            "exact_law_share": self.exact_share,
        }


def compare_energies(folder: str | Path, simulation: Simulation | None = None) -> list[Energies]:
    """For each section of the exact controller in `folder`. Pass its plain `simulation` if you have it.

    A sweep controller is generated from the same inputs and driven on the same plant, and then deleted.
    """
    exact = simulation or simulate(folder)
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch:
        generate(replace(load_inputs(folder), method="sweep"), scratch)
        sweep = simulate(scratch, seed=exact.seed)
    return [
        Energies(
            own.section.index,
            own.section.name,
            stored["predicted_energy_kwh"] * KWH,
            own.outcome.energy.net,
            other.outcome.energy.net,
            own.status_shares["ok"],
        )
        for stored, own, other in zip(
            read_manifest(folder)["sections"], exact.sections, sweep.sections, strict=True
        )
    ]
