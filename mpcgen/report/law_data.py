"""A section's law as web/law.js reads it. Arrays travel as base64, which web/data.js unpacks."""

from base64 import b64encode
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpcgen.law.law import SectionLaw
from mpcgen.law.region import StepLaw
from mpcgen.law.surface import SPEED_UNIT, Surface
from mpcgen.law.switching import SwitchingLaw
from mpcgen.model.types import floats
from mpcgen.report.traces import Drive


def pack(values: ArrayLike, kind: str = "float32") -> dict[str, str]:
    little_endian = np.asarray(values, np.dtype(kind).newbyteorder("<"))
    return {"type": kind, "base64": b64encode(little_endian.tobytes()).decode()}


def law_data(solved: SectionLaw, stride: int, drive: Drive | None) -> dict[str, Any]:
    law, switching = solved.law, solved.switching
    steps = list(range(law.time_steps, -1 if law is switching else 0, -stride))[::-1]
    train = drive and drive.at(floats(steps) * law.step)
    return {
        "step": law.step,
        "steps": pack(steps, "uint32"),
        "train": train and [pack(train.position), pack(train.speed)],
        **{name: getattr(switching, name) for name in ("top_speed", "max_traction", "max_brake")},
        **(_meshes(switching) if law is switching else _listed(law, steps)),
    }


def _meshes(law: SwitchingLaw) -> dict[str, Any]:
    def mesh(surface: Surface) -> dict[str, Any]:
        names = ("position", "time_base", "time_unit", "node_count", "time_count", "speed_count", "left")
        arrays = {name: getattr(surface, name) for name in names}
        return {name: pack(array, array.dtype.name) for name, array in arrays.items()} | {
            "speed_unit": SPEED_UNIT,
            "speed_base": surface.speed_base,
        }

    return {"power": mesh(law.power), "brake": mesh(law.brake), "gain": law.gain, "gap": law.gap}


def _listed(law: StepLaw, steps: list[int]) -> dict[str, Any]:
    by_step = [law.regions(step) for step in steps]
    regions = [region for own in by_step for region in own]
    forms = floats([np.zeros((3, 3)) if region.cost is None else region.cost for region in regions])
    forms = forms.reshape(-1, 3, 3)
    # The coefficients of ss, sv, vv, s, v and 1. Costs that compete differ only in their last digits.
    costs = (forms + forms.transpose(0, 2, 1))[:, (0, 0, 1, 0, 1, 2), (0, 1, 1, 2, 2, 2)] * (
        0.5,
        1,
        0.5,
        1,
        1,
        0.5,
    )
    return {
        "first_region": pack(np.cumsum([0, *map(len, by_step)]), "uint32"),
        "first_vertex": pack(np.cumsum([0, *(len(region.vertices) for region in regions)]), "uint32"),
        "vertices": pack([corner for region in regions for corner in region.vertices]),
        "forces": pack([region.law for region in regions]),
        "costs": pack(costs, "float64"),
    }
