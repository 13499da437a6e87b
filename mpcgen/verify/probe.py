"""The compiled controller, questioned in bulk. It runs in a process of its own, because a damaged index
table can make it crash or spin."""

import marshal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mpcgen.codegen.table import Table
from mpcgen.errors import InputError
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.compiler import built_library
from mpcgen.sil.controller import Sources, Status

PATIENCE = 120.0  # s for work that takes a tenth of a second
CHILD = Path(__file__).with_name("probe_child.py")
QUESTION = np.dtype([("section", "u2"), ("step", "u2"), ("state", "f4", 2)])
ANSWER = np.dtype([("status", "u4"), ("force", "f4")])


@dataclass(frozen=True)
class Compiled:
    self_test: int
    law_id: int
    tables: list[bytes]


class Probe:
    def __init__(self, sources: Sources, scratch: Path) -> None:
        """Puts the library that the simulation runs into the folder `scratch`."""
        self.name, self.library = sources.name, scratch / "controller.so"
        self.library.write_bytes(built_library(sources.files, sources.place))

    def contents(self, tables: Sequence[Table], written: int) -> Compiled:
        """`tables` are those that it should have, by the format `written` of its folder."""
        shapes = [(t.name, t.rows, t.row_bytes, t.is_array) for t in tables]
        return Compiled(*marshal.loads(self._call("tables", marshal.dumps((shapes, written)))))

    def open(self, image: bytes) -> int:
        """The status of `ato_open`."""
        return int(self._call("open", image))

    def law(
        self, section: int, steps: ArrayLike, states: FloatArray
    ) -> tuple[NDArray[np.uint32], FloatArray]:
        """The status and the force of `ato_law` for each state, which is first rounded to float32."""
        questions = np.zeros(len(states), QUESTION)
        questions["section"], questions["step"], questions["state"] = section, steps, states
        answers = np.frombuffer(self._call("law", questions.tobytes()), ANSWER, len(states))
        return answers["status"], floats(answers["force"])

    def _call(self, function: str, given: bytes) -> bytes:
        command = [sys.executable, "-I", "-S", str(CHILD), str(self.library), self.name, function]
        try:
            done = subprocess.run(
                command, input=given, capture_output=True, timeout=PATIENCE, cwd=self.library.parent
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"the compiled C gave no answer in {PATIENCE:g} s") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition(f"{self.library}: ")[2]
            cause = f"signal {-done.returncode}" if done.returncode < 0 else said[-200:]
            raise InputError(f"the compiled C does not run ({cause})")
        return done.stdout


def status_name(status: int) -> str:
    return next((known.name for known in Status if known == status), f"status {status}")
