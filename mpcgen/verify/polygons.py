"""Many convex polygons at once, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mpcgen._native.verify import ffi, lib
from mpcgen.law.region import Region
from mpcgen.law.surface import IntArray
from mpcgen.model.types import FloatArray, floats

Shapes = NDArray[np.object_]
#: In the unit box: a point this far beyond a half-plane still satisfies it, so that equalities survive.
SLACK = 1e-12
UNIT_BOX = floats([(0, 0), (1, 0), (1, 1), (0, 1)])


@dataclass(frozen=True)
class Polygons:
    """Anticlockwise corners, filled up with copies of the first. A count of 0 is an empty polygon."""

    corners: FloatArray
    counts: IntArray

    @staticmethod
    def of(outlines: Sequence[FloatArray]) -> "Polygons":
        counts = np.fromiter(map(len, outlines), np.int64, len(outlines))
        slots = np.arange(counts.max(initial=1))
        rows = (np.cumsum(counts) - counts)[:, None] + np.where(slots < counts[:, None], slots, 0)
        return Polygons(np.concatenate([*outlines, np.zeros((1, 2))])[rows], counts)

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, chosen: np.ndarray) -> "Polygons":
        return Polygons(self.corners[chosen], self.counts[chosen])

    @property
    def real(self) -> NDArray[np.bool_]:
        """Which of the corners are not filling."""
        return np.arange(self.corners.shape[1]) < self.counts[:, None]

    @property
    def following(self) -> FloatArray:
        return np.roll(self.corners, -1, axis=1)

    @property
    def centres(self) -> FloatArray:
        return floats(np.einsum("pc,pcx->px", self.real / self.counts[:, None], self.corners))

    @property
    def native(self) -> tuple[int, object, object]:
        """The `width`, `corners` and `counts` of csrc/host/verify/api.h."""
        corners, counts = np.ascontiguousarray(self.corners, "f8"), np.ascontiguousarray(self.counts, "i8")
        return corners.shape[1], ffi.from_buffer("double[]", corners), ffi.from_buffer("int64_t[]", counts)

    def scaled(self, box: FloatArray) -> "Polygons":
        return Polygons(self.corners / box, self.counts)

    def shapes(self) -> Shapes:
        """For shapely. Those without area become segments or points."""
        import shapely

        return np.asarray(shapely.convex_hull(shapely.multipoints(self.corners)), object).reshape(len(self))

    def halfplanes(self) -> FloatArray:
        """Rows h with h @ (x, y, 1) <= 0: the edges, and a bounding box to close segments and points."""
        along = self.following - self.corners
        normals = along[..., ::-1] * (1, -1) / np.maximum(np.linalg.norm(along, axis=2, keepdims=True), SLACK)
        normals = np.hstack([normals, np.broadcast_to([(1, 0), (0, 1), (-1, 0), (0, -1)], (len(self), 4, 2))])
        return np.dstack([normals, -(normals @ self.corners.transpose(0, 2, 1)).max(axis=2)])

    def not_convex(self, tolerance: float) -> NDArray[np.bool_]:
        """Where a corner lies to the right of an edge, by more than moving the corners would explain."""
        dented = np.zeros(len(self), bool)
        lib.verify_find_dents(len(self), *self.native, tolerance, ffi.from_buffer("uint8_t[]", dented))
        return dented

    def clip(self, halfplanes: FloatArray) -> "Polygons":
        """The part of each polygon in its own half-plane (Sutherland and Hodgman)."""
        here = np.einsum("pcx,px->pc", self.corners, halfplanes[:, :2]) + halfplanes[:, 2:] - SLACK
        there = np.roll(here, -1, axis=1)
        crosses = (here <= 0) != (there <= 0)
        share = np.divide(here, here - there, out=np.zeros_like(here), where=crosses)
        crossings = self.corners + share[..., None] * (self.following - self.corners)
        slots = 2 * self.corners.shape[1]
        points = np.stack([self.corners, crossings], axis=2).reshape(len(self), slots, 2)
        kept = (np.dstack([here <= 0, crosses]) & self.real[..., None]).reshape(len(self), slots)
        counts = kept.sum(axis=1)
        order = np.argsort(~kept, axis=1, kind="stable")[:, : counts.max(initial=1)]
        order = np.where(np.arange(order.shape[1]) < counts[:, None], order, order[:, :1])
        return Polygons(np.take_along_axis(points, order[..., None], axis=1), counts)

    def clip_all(self, halfplanes: FloatArray) -> list[FloatArray]:
        """What is left of each polygon by its own rows of half-planes. Most rows cut nothing, so the
        row that cuts deepest goes first."""
        left, outlines = self, [np.zeros((0, 2))] * len(self)
        owners = np.arange(len(self))
        while len(left):
            depths = (halfplanes[..., :2] @ left.corners.transpose(0, 2, 1)).max(axis=2) + halfplanes[..., 2]
            cut = (depths.max(axis=1) > 2 * SLACK) & (left.counts > 0)
            for i in np.flatnonzero(~cut):
                outlines[owners[i]] = left.corners[i, : left.counts[i]]
            deepest = halfplanes[np.arange(len(left)), depths.argmax(axis=1)]
            left, halfplanes, owners = left[cut].clip(deepest[cut]), halfplanes[cut], owners[cut]
        return outlines

    def probes(self) -> tuple[FloatArray, IntArray]:
        """Each polygon's corners, the middles of its edges and its centre, and whose each point is."""
        owners, corners = np.nonzero(self.real)[0], self.corners[self.real]
        points = [corners, (corners + self.following[self.real]) / 2, self.centres]
        return np.vstack(points), np.concatenate([owners, owners, np.arange(len(self))])


@dataclass(frozen=True)
class Steps:
    """The regions of some time steps of one law, just as `regions` hands them to users."""

    numbers: IntArray
    #: For each region, its index in `numbers`.
    owners: IntArray
    polygons: Polygons
    laws: FloatArray

    @staticmethod
    def of(regions: dict[int, list[Region]]) -> "Steps":
        joined = [region for own in regions.values() for region in own]
        return Steps(
            np.array(list(regions)),
            np.repeat(np.arange(len(regions)), [len(own) for own in regions.values()]),
            Polygons.of([region.vertices for region in joined]),
            floats([region.law for region in joined]).reshape(-1, 3),
        )
