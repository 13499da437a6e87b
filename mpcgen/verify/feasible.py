"""The states for which an exact law must have a region, worked out from the model.

A stored state needs a region with k steps to go if a run may end there, or some force takes it into a region
of step k - 1. By induction the regions of a step never vouch for themselves.
This shares the model with synthesis, but none of its geometry. All is in the unit box.
"""

import numpy as np
import shapely

from mpcgen.law.exact import SolvedModel
from mpcgen.model.types import FloatArray, floats
from mpcgen.verify.polygons import SLACK, UNIT_BOX, Polygons

#: Corners that move the reachable set by less than this are left out, which can only shrink it.
SIMPLIFIED = 1e-6
PAIRS_AT_ONCE = 1000


class Motion:
    """The modes of a system, as rows r with r @ (x, y, u, 1) <= 0 and matrices to the next (x, y, 1)."""

    def __init__(self, model: SolvedModel, modes: slice = slice(None)) -> None:
        (least, greatest), limits = model.bounds.T, model.constraints[modes]
        scale = np.diag(np.append(greatest - least, 1.0))
        scale[:3, 3] = least
        input_bounds = np.tile([(0, 0, -1, 0), (0, 0, 1, -1)], (len(limits), 1, 1))
        self.limits = np.hstack([input_bounds, limits @ scale])
        #: To the next state, with the same input.
        self.advance = np.tile(np.eye(4), (len(limits), 1, 1))
        self.advance[:, :2] = model.dynamics[modes]
        self.advance = np.linalg.inv(scale) @ self.advance @ scale

    def successors(self, states: FloatArray) -> list[FloatArray]:
        """For each mode, the polygon one step after the convex polygon `states`. Some are empty."""
        within = np.insert(Polygons.of([states]).halfplanes(), 2, 0.0, axis=2)
        rows = np.hstack([self.limits, np.repeat(within, len(self.limits), axis=0)])
        return _project(rows @ np.linalg.inv(self.advance), UNIT_BOX)

    def predecessors(self, targets: Polygons, window: FloatArray) -> Polygons:
        """Pieces, which may overlap, of the states in `window` that one step can take into a target."""
        images = self.successors(window)
        acting = np.flatnonzero([len(image) for image in images])
        reached = Polygons.of([images[mode] for mode in acting]).shapes()
        mode, target = shapely.STRtree(targets.shapes()).query(reached, "dwithin", SIMPLIFIED)
        arrival, pieces = np.insert(targets.halfplanes(), 2, 0.0, axis=2), []
        for first in range(0, len(mode), PAIRS_AT_ONCE):
            modes, ends = acting[mode[first : first + PAIRS_AT_ONCE]], target[first : first + PAIRS_AT_ONCE]
            pieces += _project(np.hstack([self.limits[modes], arrival[ends] @ self.advance[modes]]), window)
        return Polygons.of([piece for piece in pieces if len(piece)])

    def reachable(self, start: FloatArray, steps: int) -> list[FloatArray]:
        """`start`, and after each further step the convex hull of what follows the polygon before."""
        hulls = [start]
        while len(hulls) < steps:
            points = np.vstack(self.successors(hulls[-1]))
            hull = shapely.simplify(shapely.convex_hull(shapely.multipoints(points)), SIMPLIFIED)
            # The ring of a hull is clockwise and ends with its first corner.
            hulls.append(floats(shapely.get_coordinates(hull)[:0:-1]))
        return hulls


def _project(rows: FloatArray, window: FloatArray) -> list[FloatArray]:
    """For each set of rows, the states in `window` that some input fits (Fourier and Motzkin)."""
    rows = rows / np.maximum(np.abs(rows[..., :3]).max(axis=2, keepdims=True), 1e-3)
    by_input, by_state = rows[..., 2], rows[..., (0, 1, 3)]
    upper, lower = (_chosen(np.abs(rows[..., 2:3]), by_state, side * by_input > SLACK) for side in (1, -1))
    # Each upper bound on the input must lie above each lower bound.
    upper, lower = upper[:, :, None], lower[:, None]
    pairs = upper[..., :1] * lower[..., 1:] + lower[..., :1] * upper[..., 1:]
    pairs /= np.maximum(upper[..., :1] + lower[..., :1], SLACK)
    direct = np.where(np.abs(by_input)[..., None] <= SLACK, by_state, 0.0)
    windows = Polygons.of([window])[np.zeros(len(rows), int)]
    return windows.clip_all(np.hstack([direct, pairs.reshape(len(rows), -1, 3)]))


def _chosen(weights: FloatArray, rows: FloatArray, wanted: np.ndarray) -> FloatArray:
    """The wanted rows of each set behind their weights, filled up with rows of zeros."""
    order = np.argsort(~wanted, axis=1, kind="stable")[:, : wanted.sum(axis=1).max()]
    return np.take_along_axis(np.dstack([weights, rows]) * wanted[..., None], order[..., None], axis=1)
