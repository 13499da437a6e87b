"""Whether the stored law is well formed and is the one that the manifest describes.

The other checks index its tables and loop over its steps, so they only run once this one has passed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from mpcgen.law.exact import ExactLaw
from mpcgen.law.exact_tree import CONIC, LEAF, OUTSIDE, SearchTrees
from mpcgen.law.law import Law, SectionLaw
from mpcgen.law.surface import Surface
from mpcgen.model import Section
from mpcgen.model.bounds import MAX_TIME_STEPS
from mpcgen.verify.check import Check, place
from mpcgen.verify.rounding import SINGLE


def check_stored_law(check: Check, law: Law, manifest: Mapping[str, Any]) -> None:
    scenario, listed = law.scenario, manifest["sections"]
    for key in ("name", "method", "ideal"):
        if manifest.get(key) != getattr(scenario, key):
            check.fail(f"the manifest's `{key}` is not that of its inputs")
    if len(listed) != len(law.sections):
        check.fail(f"the manifest lists {len(listed)} sections, and the law has {len(law.sections)}")
    for section, solved, entry in zip(scenario.sections, law.sections, listed, strict=False):
        if (solved.exact is not None) != (scenario.method == "exact"):
            check.fail(f"{place(section)}: its law is not of the {scenario.method} method")
        # One fault for each section: the later tests count on the earlier ones.
        elif fault := next(_faults(section, solved, entry), None):
            check.fail(f"{place(section)}: {fault}")
    check.finding = "its values are finite, its positions rise, and every index stays inside its table"


def _faults(section: Section, solved: SectionLaw, entry: Mapping[str, Any]) -> Iterator[str]:
    yield from (f"{name} holds a value that is not finite" for name in _not_finite(solved))
    for name in ("ceiling", "braking", "line"):
        begins = getattr(solved.guard, name)[:, 0]
        if len(begins) == 0 or begins[0] != 0 or np.any(np.diff(begins) < 0):
            yield f"the positions of the {name} table do not rise from 0"
    for load in solved.guard.loads:
        if len(load.braking) == 0 or np.any(np.diff(load.braking[:, 0], prepend=0) < 0):
            yield "the positions of the curve for a class of load do not rise"
        if not 0 < load.lightest < load.heaviest <= load.heaviest_kept:
            yield "the masses of a class of load are not in order"
    for name, mesh in vars(solved.switching).items():
        if isinstance(mesh, Surface):
            yield from (f"the {name} speed {fault}" for fault in _mesh_faults(mesh))
    if solved.exact is not None:
        yield from _exact_faults(solved.exact)
    for law in (solved.switching, solved.law):
        if not (0 < law.time_steps <= MAX_TIME_STEPS and law.step > 0):
            yield f"it has {law.time_steps} steps of {law.step:g} s"
        if law.time_steps * law.step < section.trip_time * (1 - 2 * SINGLE):
            yield f"its steps end at {law.time_steps * law.step:g} s to go, short of the running time"
    for key, stored in (("time_steps", solved.law.time_steps), ("time_step_s", solved.law.step)):
        if entry.get(key) != stored:
            yield f"`{key}` is {entry.get(key)} in the manifest and {stored} in the law"


def _not_finite(record: Any, path: str = "") -> Iterator[str]:
    for field in fields(record):
        value = getattr(record, field.name)
        if is_dataclass(value):
            yield from _not_finite(value, f"{path}{field.name}.")
        elif isinstance(value, tuple):
            for index, part in enumerate(value):
                yield from _not_finite(part, f"{path}{field.name}.{index}.")
        elif value is not None and not np.isfinite(value).all():
            yield path + field.name


def _mesh_faults(mesh: Surface) -> Iterator[str]:
    columns = len(mesh.position)
    if columns < 2 or np.any(np.diff(mesh.position) <= 0):
        yield "has columns whose positions do not rise"
    sizes = [
        len(a) for a in (mesh.time_base, mesh.time_unit, mesh.node_count, mesh.time_count, mesh.speed_count)
    ]
    if sizes != [columns] * 3 + [mesh.first_node[-1]] * 2 or len(mesh.left) != mesh.first_edge[-1]:
        yield "has tables whose lengths do not match"
    position, time, _ = mesh.nodes
    if mesh.node_count.min() < 1 or np.any((np.diff(position) == 0) & (np.diff(time) <= 0)):
        yield "has a column whose times do not rise"
    firsts, lasts, left = mesh.first_edge[:-1], mesh.first_edge[1:] - 1, mesh.left.astype(np.int64)
    moves = np.delete(np.diff(left), lasts[:-1])
    spanning = not left[firsts].any() and np.array_equal(left[lasts] + 1, mesh.node_count[:-1])
    if not spanning or np.any((moves < 0) | (moves > 1)) or np.any(lasts == firsts):
        yield "has edges that do not cut a strip into triangles"


def _exact_faults(law: ExactLaw) -> Iterator[str]:
    regions = len(law.forces)
    for firsts, end in ((law.first_region, regions), (law.first_vertex, len(law.vertices))):
        if firsts[0] != 0 or firsts[-1] != end or np.any(np.diff(firsts) < 0):
            yield "the index of its regions does not match their tables"
    if len(law.costs) != regions or len(law.first_vertex) != regions + 1 or 0 in np.diff(law.first_vertex):
        yield "a region lacks its corners or its cost"
    if not len(law.trees.boxes) == len(law.trees.firsts) == law.time_steps:
        yield "it does not have one search tree for each step"
    yield from _tree_faults(law.trees)


def _tree_faults(trees: SearchTrees) -> Iterator[str]:
    firsts = trees.firsts.astype(np.int64)
    totals = [len(table) for table in (trees.nodes, trees.lines, trees.conics, trees.laws)]
    for index, sizes in enumerate(np.diff(firsts[:, :4], axis=0, append=[totals])):
        nodes, lines, conics, laws = sizes
        own = trees.nodes[firsts[index, 0] :][:nodes].astype(np.int64)
        tests, children = own[:, 0], np.append(own[:, 1:], firsts[index, 4])
        # Children come before their parents, which is what makes every search end.
        parents = np.append(np.repeat(np.arange(len(own)), 2), nodes)
        known = np.where(
            children < LEAF, children < parents, (children < LEAF + laws) | (children == OUTSIDE)
        )
        if (
            sizes.min() < 0
            or not known.all()
            or np.any(tests >= np.where(tests < CONIC, lines, CONIC + conics))
        ):
            yield f"the search tree of step {index + 1} points outside its tables"
        if trees.boxes[index, 2:].min() <= 0:
            yield f"the box of step {index + 1} is empty"
