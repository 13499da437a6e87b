"""Calls into the polygon work in C. Everything here is scaled to the unit box."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpcgen._native.exact import ffi, lib
from mpcgen.errors import InputError
from mpcgen.model.types import FloatArray
from mpcgen.synthesis.exact.system import PwaSystem

MAX_CORNERS: int = lib.EXACT_MAX_CORNERS
OUTSIDE: int = lib.EXACT_OUTSIDE

# The structures of api.h. A quadratic is the coefficients of (xx, xy, yy, x, y, 1).
CORNER = np.dtype([("at", "f8", 2), ("edge", "f8", 3)])
COST = np.dtype([("origin", "f8", 2), ("axis", "f8", 2), ("noise", "f8"), ("local", "f8", 6)])
PIECE = np.dtype(
    [("first", "i4"), ("corners", "i4"), ("mode", "i4"), ("flat", "i4"), ("law", "f8", 3), ("cost", COST)]
)
MODE = np.dtype(
    [("next", "f8", (2, 4)), ("cost", "f8", (4, 4)), ("row", "f8", (lib.EXACT_MAX_ROWS, 4)), ("rows", "i4")],
    align=True,
)
NODE = np.dtype([("test", "f8", 6), ("below", "i4"), ("above", "i4")])

Records = NDArray[np.void]


class TooManyCandidates(Exception):
    """A step was given up before its candidates were compared."""


@dataclass(frozen=True)
class Partition:
    """The pieces of one time step. Their corners follow each other without gaps."""

    pieces: Records
    corners: Records

    def __len__(self) -> int:
        return len(self.pieces)


NOTHING = Partition(np.zeros(0, PIECE), np.zeros(0, CORNER))


def partition_of(outlines: Sequence[FloatArray]) -> Partition:
    """A piece for each list of anticlockwise vertices, with a law and a cost of zero."""
    corners, pieces = [outline(vertices) for vertices in outlines], np.zeros(len(outlines), PIECE)
    pieces["corners"] = [len(own) for own in corners]
    pieces["first"] = np.cumsum(pieces["corners"]) - pieces["corners"]
    pieces["flat"] = [len(vertices) < 3 for vertices in outlines]
    pieces["cost"]["axis"] = (1, 0)
    return Partition(pieces, np.concatenate([NOTHING.corners, *corners]))


def pack_modes(system: PwaSystem) -> Records:
    packed, scale = np.zeros(len(system.modes), MODE), system.from_unit
    to_unit = np.linalg.inv(scale)[:2]
    input_bounds = [(0, 0, -1, 0), (0, 0, 1, -1)]
    for index, mode in enumerate(system.modes):
        rows = np.vstack([mode.constraints @ scale, input_bounds])
        if len(rows) > lib.EXACT_MAX_ROWS:
            raise InputError(f"mode {index} has more than {lib.EXACT_MAX_ROWS - 2} constraints")
        after = np.vstack([mode.dynamics, np.zeros(4), (0, 0, 0, 1)])
        packed["next"][index] = to_unit @ after @ scale
        packed["cost"][index] = scale.T @ mode.cost @ scale
        packed["row"][index, : len(rows)] = rows
        packed["rows"][index] = len(rows)
    return packed


def step_back(
    modes: Records, following: Partition, ends: Partition, window: Records, max_candidates: int
) -> Partition:
    given = (*_array("exact_mode", modes), _borrow(following), _borrow(ends), *_array("exact_corner", window))
    return _partition_from(lib.exact_step_back, *given, int(min(max_candidates, 2**30)))


def step_forward(modes: Records, window: Records, linger: bool) -> Records:
    """The corners of a polygon around the states one step after `window`, and maybe `window` too."""
    given = (*_array("exact_mode", modes), *_array("exact_corner", window))
    return _partition_from(lib.exact_step_forward, *given, linger).corners


def restrict(partition: Partition, window: Records) -> Partition:
    return _partition_from(lib.exact_restrict, _borrow(partition), *_array("exact_corner", window))


def confine(partition: Partition, cells: Partition) -> Partition:
    return _partition_from(lib.exact_confine, _borrow(partition), _borrow(cells))


def clipped(polygon: Records, halfplanes: FloatArray) -> Records:
    """The part of a polygon where each row @ (x, y, 1) is at most 0. The rows have unit normals."""
    cuts, whole = np.zeros(len(halfplanes), CORNER), partition_of([polygon["at"]])
    cuts["edge"] = halfplanes
    return restrict(whole, cuts).corners


def build_tree(
    partition: Partition, labels: NDArray[np.int32], window: Records, margin: float
) -> tuple[Records, int]:
    """The nodes, children first, and the root."""
    tree = ffi.new("exact_tree *")
    given = (_borrow(partition), _array("int32_t", labels)[0], *_array("exact_corner", window))
    _check(lib.exact_build_tree(*given, margin, tree))
    return _take(tree.node, tree.nodes, NODE), tree.root


def outline(vertices: FloatArray) -> Records:
    """Corners from anticlockwise vertices. One or two of them make a rectangle without width."""
    if len(vertices) > 2:
        along = np.roll(vertices, -1, axis=0) - vertices
    else:
        x, y = vertices[-1] - vertices[0] if len(vertices) == 2 else (1.0, 0.0)
        vertices, along = vertices[[0, -1, -1, 0]], np.array([(x, y), (-y, x), (-x, -y), (y, -x)])
    normals = np.column_stack([along[:, 1], -along[:, 0]]) / np.hypot(*along.T)[:, None]
    corners = np.zeros(len(vertices), CORNER)
    corners["at"] = vertices
    corners["edge"] = np.column_stack([normals, -np.sum(normals * vertices, axis=1)])
    return corners


def rectangle(least: FloatArray, greatest: FloatArray) -> Records:
    return outline(np.array([least, (greatest[0], least[1]), greatest, (least[0], greatest[1])]))


def _array(item: str, values: NDArray[Any]) -> tuple[Any, int]:
    return ffi.from_buffer(f"{item}[]", values), len(values)


def _borrow(partition: Partition) -> Any:
    """A C view that is valid while `partition` lives."""
    pieces, corners = _array("exact_piece", partition.pieces), _array("exact_corner", partition.corners)
    return ffi.new("exact_partition *", (pieces[0], corners[0], pieces[1], corners[1]))


def _partition_from(function: Callable[..., int], *arguments: object) -> Partition:
    result = ffi.new("exact_partition *")
    _check(function(*arguments, result))
    return Partition(_take(result.piece, result.pieces, PIECE), _take(result.corner, result.corners, CORNER))


def _take(pointer: Any, count: int, dtype: np.dtype[np.void]) -> Records:
    copy = (
        np.frombuffer(ffi.buffer(pointer, count * dtype.itemsize), dtype).copy()
        if count
        else np.zeros(0, dtype)
    )
    lib.exact_free(pointer)
    return copy


def _check(status: int) -> None:
    if status == lib.EXACT_NO_MEMORY:
        raise MemoryError("the exact method ran out of memory")
    if status == lib.EXACT_OVER_BUDGET:
        raise TooManyCandidates
    if status == lib.EXACT_TOO_MANY_CORNERS:
        raise InputError(f"a region has more than {MAX_CORNERS} corners; use fewer steps or constraints")
