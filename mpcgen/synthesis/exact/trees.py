"""From the regions of each step to the float32 search trees that go on board."""

from dataclasses import dataclass

import numpy as np

from mpcgen.errors import InputError
from mpcgen.law.exact_tree import CONIC, LEAF, MAX_DEPTH, OUTSIDE, SearchTrees, Singles
from mpcgen.model.types import FloatArray, floats
from mpcgen.synthesis.exact import native
from mpcgen.synthesis.exact.native import Partition, Records
from mpcgen.synthesis.exact.solution import coefficients, forms
from mpcgen.synthesis.exact.system import PwaSystem

#: As a share of the state bounds: a state this close to a region has a law. It is ten roundings of float32.
MARGIN = 1e-6
#: Laws are equal if they agree to this share of the input bounds, and lines if they do to this of the box.
SAME_LAW, SAME_LINE = 1e-7, 1e-8
#: An outer edge of this many regions gets a test at the root, and at most this many do.
FENCED_REGIONS, FENCES = 4, 4


@dataclass(frozen=True)
class _Tree:
    box: Singles
    root: int
    tables: tuple[np.ndarray, Singles, Singles, Singles]  # nodes, lines, conics, laws


def build_trees(system: PwaSystem, partitions: list[Partition]) -> SearchTrees:
    trees = [_tree(system, partition) for partition in partitions]
    counts = np.array([[len(table) for table in tree.tables] for tree in trees])
    if counts.max() >= OUTSIDE - LEAF:
        raise InputError(f"the search tree of one step needs more than {OUTSIDE - LEAF - 1} rows")
    firsts = np.column_stack([np.cumsum(counts, axis=0) - counts, [tree.root for tree in trees]])
    tables = (np.vstack(parts) for parts in zip(*(tree.tables for tree in trees), strict=True))
    joined = SearchTrees(np.array([tree.box for tree in trees]), firsts.astype(np.uint32), *tables)
    if joined.depth > MAX_DEPTH:
        raise InputError(
            f"a search takes {joined.depth} tests, and the onboard code makes at most {MAX_DEPTH}"
        )
    return joined


def _tree(system: PwaSystem, partition: Partition) -> _Tree:
    box, from_box = _box(system, partition)
    least, greatest = from_box[:2, 2], from_box[:2].sum(axis=1)
    laws, labels = _distinct(partition.pieces["law"] @ from_box, SAME_LAW)
    nodes, root = _fenced_tree(partition, labels.astype(np.int32), native.rectangle(least, greatest))
    tests, turned, lines, conics = _tests(nodes, from_box)

    children = np.append(np.column_stack([nodes["below"], nodes["above"]]), root)
    leaves = children < 0
    used, renumbered = np.unique(-1 - children[leaves], return_inverse=True)
    children[leaves], children[children == native.OUTSIDE] = LEAF + renumbered, OUTSIDE
    pairs = children[:-1].reshape(-1, 2)
    rows = np.column_stack([tests, np.where(turned[:, None], pairs[:, ::-1], pairs)])
    forces = system.from_unit[2, 2] * laws[used] + (0, 0, system.from_unit[2, 3])
    single = np.float32
    tables = (rows.astype(np.uint16), lines.astype(single), conics.astype(single), forces.astype(single))
    return _Tree(box, int(children[-1]), tables)


def _fenced_tree(partition: Partition, labels: np.ndarray, box: Records) -> tuple[Records, int]:
    """An outer edge of several regions is tested first, and not above each of their leaves."""
    edges, shared_by = np.unique(partition.corners["edge"], axis=0, return_counts=True)
    edges = edges[(shared_by >= FENCED_REGIONS) & (np.abs(edges[:, :2]).min(axis=1) > SAME_LINE)]
    beyond = (partition.corners["at"] @ edges[:, :2].T + edges[:, 2]).max(axis=0, initial=0)
    fences = edges[beyond < SAME_LINE][:FENCES] - (0, 0, MARGIN / 2)
    nodes, root = native.build_tree(partition, labels, native.clipped(box, fences), MARGIN)
    first = np.zeros(len(fences), native.NODE)
    first["test"][:, 3:], first["above"] = fences, native.OUTSIDE
    children = [root, *range(len(nodes), len(nodes) + len(fences))]
    first["below"] = children[:-1]
    return np.append(nodes, first), children[-1]


def _box(system: PwaSystem, partition: Partition) -> tuple[Singles, FloatArray]:
    """The step's box as stored, and the matrix from (x, y, 1) in just that box to the unit box."""
    origin, span = system.from_unit[:2, 3], system.from_unit.diagonal()[:2]
    corners = partition.corners["at"] if len(partition) else np.eye(2)
    # Less than the margin, so that an edge of the regions along the box needs no test of its own.
    least, greatest = (
        origin + span * at for at in (corners.min(axis=0) - MARGIN / 2, corners.max(axis=0) + MARGIN / 2)
    )
    box = np.append(least, 1 / (greatest - least)).astype(np.float32)
    from_box = np.diag(np.append(1 / (floats(box[2:]) * span), 1.0))
    from_box[:2, 2] = system.to_unit(box[:2])
    return box, from_box


def _tests(nodes: Records, from_box: FloatArray) -> tuple[np.ndarray, np.ndarray, FloatArray, FloatArray]:
    """Each node's test and whether it now has the opposite sign, then the lines and the conics."""
    local = coefficients(from_box.T @ forms(nodes["test"]) @ from_box)
    curved = local[:, :3].any(axis=1)
    turned = ~curved & (local[:, 4] < 0)
    local[turned] *= -1
    local /= np.maximum(np.abs(local[:, :5]).sum(axis=1, keepdims=True), 1e-6 * np.abs(local[:, 5:]) + 1e-300)
    tests = np.zeros(len(nodes), np.int64)
    lines, tests[~curved] = _distinct(local[~curved][:, (3, 5)], SAME_LINE)
    conics, tests[curved] = _distinct(local[curved], SAME_LINE)
    return tests + CONIC * curved, turned, lines, conics


def _distinct(rows: FloatArray, tolerance: float) -> tuple[FloatArray, np.ndarray]:
    """The distinct rows, and the index among them of each row."""
    _, firsts, indices = np.unique(
        np.round(rows / tolerance) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    return rows[firsts], indices.ravel()
