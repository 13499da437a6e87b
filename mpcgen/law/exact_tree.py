"""The search trees of an exact law, laid out and searched as in csrc/onboard/ato_exact.c."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

#: A child from LEAF on is the law `child - LEAF`, and a test from CONIC on is the conic `test - CONIC`.
LEAF, CONIC, OUTSIDE = 0x8000, 0x8000, 0xFFFF
#: The most tests in one search and the most steps of one law. They bound the loops on board.
MAX_DEPTH, MAX_STEPS = 64, 1000

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class SearchTrees:
    """One tree for each step, from one step to go on. Indices count from the step's own first rows.

    A step works in (x, y): position and speed as shares of its box, so that float32 is used to the full.
    """

    #: For each step: the box's least position and speed, and one over its width and height.
    boxes: Singles
    #: For each step: its first node, line, conic and law, and its root as a child.
    firsts: NDArray[np.uint32]
    #: A test, the child for where it is at most 0, and the other child. Children come before their parents.
    nodes: NDArray[np.uint16]
    #: (p, q) of the test p x + (1 - |p|) y + q.
    lines: Singles
    #: The difference of two costs, as coefficients of (xx, xy, yy, x, y, 1).
    conics: Singles
    #: The force in N, as coefficients of (x, y, 1).
    laws: Singles

    @property
    def bytes(self) -> int:
        return sum(getattr(self, field.name).nbytes for field in fields(self))

    @cached_property
    def depth(self) -> int:
        """The most tests that one search makes."""
        deepest = 0
        for nodes in np.split(self.nodes, self.firsts[1:, 0]):
            depths: list[int] = []
            for _, *children in nodes.tolist():
                depths.append(1 + max(depths[child] if child < LEAF else 0 for child in children))
            deepest = max([deepest, *depths])
        return deepest

    def force(self, steps_to_go: int, position: float, speed: float) -> float | None:
        """The force in N, with the same roundings as the C. None outside the law."""
        if not 1 <= steps_to_go <= len(self.boxes):
            return None
        box = self.boxes[steps_to_go - 1]
        with np.errstate(over="ignore"):
            x, y = (np.array([position, speed], np.float32) - box[:2]) * box[2:]
        if not (0 <= x <= 1 and 0 <= y <= 1):
            return None
        first_node, first_line, first_conic, first_law, child = self.firsts[steps_to_go - 1].tolist()
        while child < LEAF:
            test, below, above = self.nodes[first_node + child].tolist()
            if test < CONIC:
                p, q = self.lines[first_line + test]
                value = p * x + (np.float32(1) - abs(p)) * y + q
            else:
                xx, xy, yy, by_x, by_y, one = self.conics[first_conic + test - CONIC]
                value = x * (xx * x + xy * y + by_x) + y * (yy * y + by_y) + one
            child = below if value <= 0 else above
        if child == OUTSIDE:
            return None
        by_x, by_y, one = self.laws[first_law + child - LEAF]
        return float(by_x * x + by_y * y + one)
