"""An upper bound on the instructions of a call, from its machine code and the bounds of its loops.

It is the longest path through the code: every branch may go either way, whatever the data, and each loop
takes its longest way round on every turn. Loops are found as cycles of the machine code, and are matched
with those of the C through the compiler's table of source lines.
"""

import io
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from graphlib import TopologicalSorter
from math import prod
from pathlib import PurePath
from typing import Any, NamedTuple

from mpcgen.codegen.table import Table
from mpcgen.hil.build import Firmware
from mpcgen.hil.extra import require
from mpcgen.hil.loops import Loop, find_loops
from mpcgen.hil.thumb import NoBound, Step, function_steps

Graph = dict[int, list[int]]


class Bound(NamedTuple):
    instructions: int | None
    #: Why there is none.
    reason: str = ""


def instruction_bound(firmware: Firmware, tables: Sequence[Table], function: str = "step") -> Bound:
    """For any input and any state that the controller's functions can leave, with these tables."""
    require("capstone", "elftools")
    try:
        return Bound(
            _Analysis(firmware, tables).cost(firmware.image.functions[f"{firmware.name}_{function}"])
        )
    except NoBound as error:
        return Bound(None, error.args[0])


class _Analysis:
    def __init__(self, firmware: Firmware, tables: Sequence[Table]) -> None:
        self._image, self._loops = firmware.image, find_loops(firmware.texts, tables)
        self._lines = sorted(_source_lines(firmware.image.elf))
        self._names = {address: name for name, address in self._image.functions.items()}
        self._calling: set[int] = set()
        self.cost = cache(self._cost)

    def _cost(self, entry: int, byte_count: int | None = None) -> int:
        """`byte_count` is that of a call to memset or memcpy, whose loops turn once for each byte."""
        if entry in self._calling:
            raise NoBound(f"the function at {self._place(entry)} calls itself")
        self._calling.add(entry)
        steps = function_steps(self._image.flash, entry, self._names)
        weights = {at: 1 + self._callee_cost(step, byte_count) for at, step in steps.items()}
        self._calling.remove(entry)
        graph = {at: list(step.successors) for at, step in steps.items()}
        return self._longest_path(graph, {entry}, weights, byte_count)

    def _callee_cost(self, step: Step, byte_count: int | None) -> int:
        if step.callee is None:
            return 0
        name = self._names.get(step.callee, "")
        if not name.removeprefix("__aeabi_").startswith("mem"):
            return self.cost(step.callee)
        register = "r1" if name.startswith(("__aeabi_memclr", "__aeabi_memset")) else "r2"
        return self.cost(step.callee, step.constants.get(register) if byte_count is None else byte_count)

    def _longest_path(
        self, graph: Graph, starts: set[int], weights: dict[int, int], byte_count: int | None
    ) -> int:
        """Each loop is first collapsed into one node, which weighs what all its turns do."""
        parts = _strong_components(graph)
        part_of = {node: number for number, part in enumerate(parts) for node in part}
        before: dict[int, set[int]] = {number: set() for number in range(len(parts))}
        entries = set(starts)
        for node, successors in graph.items():
            for successor in successors:
                if part_of[successor] != part_of[node]:
                    before[part_of[successor]].add(part_of[node])
                    entries.add(successor)
        longest: dict[int, int] = {}
        for number in TopologicalSorter(before).static_order():
            part = parts[number]
            node = min(part)
            weight = weights[node]
            if len(part) > 1 or node in graph[node]:
                heads = part & entries
                body = {at: [to for to in graph[at] if to in part and to not in heads] for at in part}
                turns = self._turns(graph, body, heads) if byte_count is None else byte_count
                # The last pass only leaves. With several heads, one turn may pass each of them.
                weight = (turns + 1) * len(heads) * self._longest_path(body, heads, weights, byte_count)
            longest[number] = weight + max((longest[earlier] for earlier in before[number]), default=0)
        return max(longest.values())

    def _turns(self, graph: Graph, body: Graph, heads: set[int]) -> int:
        """Of the loop of the C whose head line is in the cycle, or to which a branch back or out belongs.

        Loops that have an inner cycle to themselves are left out. Should several remain, the compiler may
        have merged them, so their turns multiply.
        """
        inner = {at for part in _strong_components(body) if len(part) > 1 for at in part}
        branches = {at for at in body if graph[at] != body[at]}
        candidates = self._loops_at(body.keys() - inner, branches)
        loops = candidates - self._loops_at(inner, set()) or candidates
        for loop in loops:
            if loop.turns is None:
                raise NoBound(f"the loop at {loop.file}:{loop.lines[0]} tells no bound")
        if not loops:
            raise NoBound(f"the cycle at {self._place(min(heads))} is no loop of the controller's C")
        return prod((loop.turns or 0) + 1 for loop in loops) - 1

    def _loops_at(self, addresses: set[int], branches: set[int]) -> set[Loop]:
        found = set()
        for at in addresses:
            file, line = self._line(at)
            around = [loop for loop in self._loops if loop.file == file and line in loop.lines]
            if around and (at in branches or line == around[-1].lines[0]):
                found.add(around[-1])
        return found

    def _line(self, address: int) -> tuple[str, int]:
        return self._lines[bisect_right(self._lines, address, key=lambda row: row[0]) - 1][2:]

    def _place(self, address: int) -> str:
        return "{}:{}".format(*self._line(address))


def _strong_components(graph: Graph) -> list[set[int]]:
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    index = {node: number for number, node in enumerate(graph)}
    edges = [(index[node], index[to]) for node, successors in graph.items() for to in (node, *successors)]
    # Not an array, whose 64-bit indices older versions of SciPy misread.
    matrix = coo_matrix(([True] * len(edges), tuple(zip(*edges, strict=True))))
    count, labels = connected_components(matrix, connection="strong")
    parts: list[set[int]] = [set() for _ in range(count)]
    for node, label in zip(graph, labels, strict=True):
        parts[label].add(node)
    return parts


def _source_lines(elf: bytes) -> Iterator[tuple[int, int, str, int]]:
    """Each address at which the line changes, a serial number, the file's name and the line."""
    from elftools.elf.elffile import ELFFile

    debug: Any = ELFFile(io.BytesIO(elf)).get_dwarf_info()
    for unit in debug.iter_CUs():
        program = debug.line_program_for_CU(unit)
        first = 0 if program["version"] >= 5 else 1
        files = [PurePath(entry.name.decode()).name for entry in program["file_entry"]]
        start = None
        for serial, state in enumerate(entry.state for entry in program.get_entries() if entry.state):
            start = state.address if start is None else start
            if state.end_sequence:
                start = None
            elif start and state.line:  # functions that the linker dropped start at 0
                yield state.address, serial, files[state.file - first], state.line
