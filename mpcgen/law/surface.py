"""A switching speed over position and time to go, stored as a triangle mesh.

The mesh stands on columns at fixed positions. Each column has its own nodes (time, speed), with time
rising. Edges join the nodes of neighbouring columns, and the speed is affine on each triangle between
them, so its slice at any one time is a polyline. Before a column's first node and after its last, the
speed is that node's. All time steps share the one mesh, which is what keeps the tables small.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mpcgen.model.types import FloatArray, floats

IntArray = NDArray[np.int64]

SPEED_UNIT = 1 / 256  # m/s per count
LARGEST_COUNT = 65535
THINNEST = 1e-6  # m; breakpoints of a slice that are closer than this are one


@dataclass(frozen=True)
class Surface:
    #: Per column. A node's time is `time_base + time_unit * time_count`.
    position: NDArray[np.float32]
    time_base: NDArray[np.float32]
    time_unit: NDArray[np.float32]
    node_count: NDArray[np.uint8]
    #: Per node, column by column.
    time_count: NDArray[np.uint16]
    speed_count: NDArray[np.uint16]
    #: Per edge, strip by strip. A strip's edge i runs from node `left[i]` of the column before it to node
    #: `i - left[i]` of the column after it, so each edge moves one end of the previous one by one node.
    left: NDArray[np.uint8]
    #: The speed of a count of 0. A ramp that holds a slow train on a steep descent begins below standstill.
    speed_base: float = 0.0

    @cached_property
    def first_node(self) -> IntArray:
        return np.append(0, np.cumsum(self.node_count, dtype=np.int64))

    @cached_property
    def first_edge(self) -> IntArray:
        counts = np.diff(self.first_node)
        return np.append(0, np.cumsum(counts[1:] + counts[:-1] - 1))

    @cached_property
    def nodes(self) -> FloatArray:
        """Rows of position, time and speed."""
        position, base, unit = (
            np.repeat(floats(values), self.node_count)
            for values in (self.position, self.time_base, self.time_unit)
        )
        speed = self.speed_base + SPEED_UNIT * self.speed_count
        return np.stack([position, base + unit * self.time_count, speed])

    @cached_property
    def edges(self) -> tuple[IntArray, IntArray]:
        """The nodes at the two ends of each edge."""
        strip, within = _ranges(np.zeros(len(self.position) - 1, np.int64), np.diff(self.first_edge))
        return self.first_node[strip] + self.left, self.first_node[strip + 1] + within - self.left

    def speed(self, position: float, time: float) -> float:
        columns = floats(self.position)
        strip = int(np.clip(np.searchsorted(columns, position, "right") - 1, 0, len(columns) - 2))
        share = np.clip((position - columns[strip]) / (columns[strip + 1] - columns[strip]), 0, 1)
        edges = slice(self.first_edge[strip], self.first_edge[strip + 1])
        begins, ends = (self.nodes[:, side[edges]] for side in self.edges)
        _, times, speeds = begins + share * (ends - begins)
        return float(np.interp(time, times, speeds))

    def slices(self, times: FloatArray, period: float) -> tuple[FloatArray, FloatArray]:
        """The polylines at the given rising times, end to end: slice i is moved on by `i * period`."""
        _, node_times, node_speeds = self.nodes
        spans = zip(self.first_node[:-1], self.first_node[1:], strict=True)
        on_columns = floats([np.interp(times, node_times[a:b], node_speeds[a:b]) for a, b in spans]).T
        at_columns = period * np.arange(len(times))[:, None] + floats(self.position)

        begins, ends = (self.nodes[:, side] for side in self.edges)
        first = np.searchsorted(times, np.minimum(begins[1], ends[1]), "right")
        beyond = np.searchsorted(times, np.maximum(begins[1], ends[1]), "left")
        edge, index = _ranges(first, np.maximum(beyond - first, 0))
        begins, ends = begins[:, edge], ends[:, edge]
        at, _, speed = begins + (times[index] - begins[1]) / (ends[1] - begins[1]) * (ends - begins)

        positions = np.concatenate([at_columns.ravel(), at + period * index])
        order = np.argsort(positions, kind="stable")
        return _without_jumps(positions[order], np.concatenate([on_columns.ravel(), speed])[order])


def _without_jumps(at: FloatArray, speed: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Breakpoints that would count as one, but differ in speed, are moved just far enough apart."""
    gaps = np.cumsum(np.append(0.0, 1.1 * THINNEST * (np.abs(np.diff(speed)) > THINNEST)))
    lifted = np.maximum.accumulate(at - gaps)
    return np.where(lifted > at - gaps, lifted + gaps, at), speed


def _ranges(firsts: IntArray, counts: IntArray) -> tuple[IntArray, IntArray]:
    """For each i, `counts[i]` integers from `firsts[i]`: which i each belongs to, and its value."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + firsts[owner]
