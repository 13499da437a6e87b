"""The tables that release 0.1.0 compiled into a folder of format 1.

This is frozen with the format. It takes nothing from today's table builders or tuning, which move on.
"""

import hashlib
from math import exp, inf, sqrt
from typing import Any

import numpy as np

from mpcgen.codegen.image import Image
from mpcgen.codegen.table import Column, Table, first_rows
from mpcgen.law.store import Stored
from mpcgen.model import Scenario, Section, Train

_NO_LIMIT = 1e3  # m/s^2
_MARGINS = (
    "lag",
    "dead_time",
    "load_margin",
    "speed_margin",
    "position_margin",
    "speed_noise",
    "brake_reserve",
)


def format_1_tables(scenario: Scenario, stored: Stored) -> Image:
    """Only the names, types and values are those of the folder. It has no image file."""
    laws = [stored[str(index)] for index in range(len(scenario.runs))]
    service = {name: 0.0 if scenario.ideal else getattr(scenario.service, name) for name in _MARGINS}
    tick, jerk_limit = scenario.service.tick, None if scenario.ideal else scenario.service.jerk_limit
    brake_share = 1 - max(service.pop("brake_reserve"), 0.003)
    sure = [_sure_brake(section, brake_share / (1 + service["load_margin"])) for section in scenario.sections]
    tables = [
        *_train(scenario),
        _tuning(scenario.train, tick, jerk_limit, brake_share, **service),
        _sections(laws, sure),
        *_supervision([law["guard"] for law in laws]),
        *_meshes([law["switching"][side] for law in laws for side in ("power", "brake")]),
        *(_trees([law["exact"] for law in laws]) if scenario.method == "exact" else ()),
    ]
    content = f"0.1.0 {scenario.method} {tick}".encode() + b"".join(table.to_bytes() for table in tables)
    return Image(tables, scenario.method, hashlib.sha256(content).hexdigest()[:8])


def _columns(ctype: str, names: str, values: Any) -> list[Column]:
    within = (-inf, inf)
    return [Column(ctype, n, "", v, within=within) for n, v in zip(names.split(" "), values, strict=True)]


def _table(name: str, ctype: str, names: str, values: Any) -> Table:
    return Table(name, "", _columns(ctype, names, values))


def _train(scenario: Scenario) -> list[Table]:
    train, inertia = scenario.train, scenario.train.inertia
    speeds = np.arange(0, max(section.limit_steps[1].max() for section in scenario.sections) + 3, 0.5)
    planned = brake = train.max_brake(speeds)
    if (
        train.drive.regen_gain
        and train.max_regen(np.linspace(0, train.max_speed, 50)).max() >= 0.03 * inertia
    ):
        planned = np.minimum(np.maximum.accumulate(train.max_regen(speeds)[::-1])[::-1], brake)
    names = "inertia length r0 r1 max_acceleration max_deceleration effort_rows_per_mps last_effort_row"
    comfort = train.max_acceleration or _NO_LIMIT, train.max_deceleration or _NO_LIMIT
    values = inertia, train.length, *np.divide(train.davis[:2], inertia), *comfort, 2, len(speeds) - 2
    forces = np.divide([train.max_traction(speeds), planned, brake], inertia)
    return [
        _table("train", "float", names, values),
        _table("effort", "float", "traction planned_brake brake", forces),
    ]


def _tuning(
    train: Train, tick: float, jerk_limit: float | None, brake_share: float, **service: float
) -> Table:
    lag, load, noise = service["lag"], service["load_margin"], service["speed_noise"]
    delay, response = round(service["dead_time"] / tick), lag + service["dead_time"]
    jerk = inf if jerk_limit is None else 0.98 * jerk_limit * (1 - load)
    lag_step = 1 - exp(-tick / lag) if lag > 0 else 1.0
    time_constant = max(2 * tick, 0.75 * response, 0.4 / jerk)
    traction = min(float(train.max_traction(0.0)) / train.inertia, train.max_acceleration or _NO_LIMIT)
    comfort = train.max_deceleration or _NO_LIMIT
    brake = min(float(train.max_brake(0.0)) / train.inertia, comfort, sqrt(3 * jerk))
    values = {
        "lag": lag,
        "response": lag + delay * tick,
        "lag_step": lag_step,
        "lag_mean": lag_step * lag / tick,
        "standstill": 0.01 + 3 * noise,
        "reading_variance": 1e-5 + noise**2 / 2,
        "lag_variance": 1e-4 + (response / 4) ** 2 / tick,
        "bias_variance": 0.02**2,
        "bias_drift": 3e-5 * tick,
        "gain_variance": 1e-4 + (0.7 * load) ** 2,
        "telling_force": min(0.2, 0.4 * traction),
        "lightest_gain": 1 / (1 - load),
        "jerk_step": min(jerk * tick, _NO_LIMIT),
        "guard_time_constant": time_constant,
        "easing": 2 / (0.8 * jerk),
        "swing_speed": brake * (time_constant + brake / (2 * (0.8 * jerk))) / 2,
        "holding_brake": brake / 2,
        "fault_brake": brake,
        "planned_deceleration": min(comfort * brake_share, sqrt(3 * jerk)),
        "speed_margin": service["speed_margin"],
        "position_margin": max(service["position_margin"], 0.25),
        "limit_lead": 2 * tick + response + 0.5 * brake / jerk,
    }
    return _table("tuning", "float", " ".join(values), values.values())


def _sure_brake(section: Section, share: float) -> float:
    train, top = section.train, section.limit_steps[1].max()
    speeds = np.arange(0.0, top + 8.0, 0.125)
    steepest = np.abs(section.gradient(np.append(section.resistance_edges() + 1e-6, 0.0))).max()
    r0, r1 = np.divide(train.davis[:2], train.inertia)
    brake = train.max_brake(speeds, steepest) / train.inertia
    return float((share * brake + r0 + r1 * speeds)[speeds <= top].min())


def _sections(laws: list[Stored], sure_brakes: list[float]) -> Table:
    switching, columns = [law["switching"] for law in laws], []
    for name in ("length", "top_speed", "step", "time_steps", "gain", "max_traction", "max_brake", "gap"):
        ctype = "uint32_t" if name == "time_steps" else "float"
        lengths = [law["power"]["position"][-1] for law in switching]
        columns += _columns(ctype, name, [lengths if name == "length" else [law[name] for law in switching]])
    columns += _columns("float", "sure_brake", [sure_brakes])
    for name in ("ceiling", "braking", "line"):
        rows = [len(law["guard"][name]) for law in laws]
        columns += _columns("uint32_t", f"first_{name} {name}_rows", [first_rows(rows), rows])
    counts = [len(law[side]["position"]) for law in switching for side in ("power", "brake")]
    for side, name in enumerate(("power", "brake")):
        spans = first_rows(counts)[side::2], counts[side::2]
        columns += _columns("uint32_t", f"first_{name} {name}_columns", spans)
    return Table("sections", "", columns)


def _supervision(guards: list[Stored]) -> list[Table]:
    tables = []
    for name, members in (("ceiling", ""), ("braking", "e slope target"), ("line", "work resistance drag")):
        begins, *values = np.vstack([guard[name] for guard in guards]).T
        tables += [_table(f"{name}_begins", "float", "", [begins]), _table(name, "float", members, values)]
    return tables


def _meshes(meshes: list[Stored]) -> list[Table]:
    def joined(*names: str) -> list[np.ndarray]:
        return [np.concatenate([mesh[name] for mesh in meshes]) for name in names]

    nodes = [mesh["node_count"].astype(np.int64) for mesh in meshes]
    edges = [np.append(counts[1:] + counts[:-1] - 1, 0) for counts in nodes]
    firsts = [first_rows(np.concatenate(counts).tolist()) for counts in (nodes, edges)]
    times = _columns("float", "time_base time_unit", joined("time_base", "time_unit"))
    return [
        _table("column_begins", "float", "", joined("position")),
        Table("columns", "", times + _columns("uint32_t", "first_node first_edge", firsts)),
        _table("nodes", "uint16_t", "time speed", joined("time_count", "speed_count")),
        _table("edges", "uint8_t", "", joined("left")),
    ]


def _trees(laws: list[Stored]) -> list[Table]:
    def joined(name: str) -> np.ndarray:
        rows = np.vstack([law[name] for law in laws])
        return (rows if len(rows) else np.zeros((1, rows.shape[1]))).T

    counts = np.array([[len(law[name]) for name in ("nodes", "lines", "conics", "laws")] for law in laws])
    before = np.cumsum(counts, axis=0) - counts
    firsts = np.vstack([law["firsts"] + np.append(own, 0) for law, own in zip(laws, before, strict=True)]).T
    steps = [len(law["first_region"]) - 1 for law in laws]
    horizons = _columns("float", "step", [[law["step"] for law in laws]])
    horizons += _columns(
        "uint32_t", "time_steps first_tree depth", [steps, first_rows(steps), [*map(_depth, laws)]]
    )
    trees = _columns("float", "position speed per_position per_speed", joined("boxes"))
    trees += _columns("uint32_t", "first_fork first_border first_conic first_force root", firsts)
    return [
        Table("horizons", "", horizons),
        Table("trees", "", trees),
        _table("forks", "uint16_t", "test below above", joined("nodes")),
        _table("borders", "float", "p q", joined("lines")),
        _table("conics", "float", "xx xy yy x y one", joined("conics")),
        _table("forces", "float", "x y one", joined("laws")),
    ]


def _depth(law: Stored) -> int:
    deepest = 0
    for forks in np.split(law["nodes"], law["firsts"][1:, 0]):
        depths: list[int] = []
        for _, *children in forks.tolist():
            depths.append(1 + max(depths[child] if child < 0x8000 else 0 for child in children))
        deepest = max([deepest, *depths])
    return deepest
