"""The compiled controller, questioned in bulk. It runs in a process of its own, because a damaged index
table can make it crash or spin."""

import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from jinja2 import StrictUndefined, Template
from numpy.typing import ArrayLike, NDArray

from mpcgen.errors import InputError
from mpcgen.model.types import FloatArray, floats
from mpcgen.sil.compiler import compile_library
from mpcgen.sil.controller import Sources, Status

PATIENCE = 120.0  # s for work that takes a tenth of a second
CALLER = "import ctypes, sys; sys.exit(ctypes.CDLL(sys.argv[1])[sys.argv[2]]())"
QUESTION = np.dtype([("section", "u2"), ("step", "u2"), ("state", "f4", 2)])
ANSWER = np.dtype([("status", "u4"), ("force", "f4")])


@dataclass(frozen=True)
class Compiled:
    self_test: int
    law_id: int
    tables: list[bytes]


class Probe:
    def __init__(self, sources: Sources, tables: Sequence[str], scratch: Path) -> None:
        """Compiles in the empty folder `scratch`, with the flags of the simulation."""
        self._name, self._library = sources.name, scratch / "controller.so"
        text = Path(__file__).with_name("probe.c.j2").read_text("utf-8")
        probe = Template(text, undefined=StrictUndefined).render(name=sources.name, tables=tables)
        # No controller has a file of this name, since its prefix is an identifier.
        for name, content in (*sources.files, ("verify-probe.c", probe.encode())):
            (scratch / name).write_bytes(content)
        compile_library(sorted(scratch.glob("*.c")), self._library, sources.place)

    def compiled(self) -> Compiled:
        answer = self._call("tables", b"")
        self_test, law_id = np.frombuffer(answer, np.uint32, 2).tolist()
        tables, at = [], 8
        while at < len(answer):
            size = int.from_bytes(answer[at : at + 4], sys.byteorder)
            tables.append(answer[at + 4 : at + 4 + size])
            at += 4 + size
        return Compiled(self_test, law_id, tables)

    def law(
        self, section: int, steps: ArrayLike, states: FloatArray
    ) -> tuple[NDArray[np.uint32], FloatArray]:
        """The status and the force of `ato_law` for each state, which is first rounded to float32."""
        questions = np.zeros(len(states), QUESTION)
        questions["section"], questions["step"], questions["state"] = section, steps, states
        answers = np.frombuffer(self._call("law", questions.tobytes()), ANSWER, len(states))
        return answers["status"], floats(answers["force"])

    def _call(self, function: str, given: bytes) -> bytes:
        entry = f"{self._name}_probe_{function}"
        command = [sys.executable, "-I", "-S", "-c", CALLER, str(self._library), entry]
        try:
            done = subprocess.run(
                command, input=given, capture_output=True, timeout=PATIENCE, cwd=self._library.parent
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"the compiled C gave no answer in {PATIENCE:g} s") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().rpartition(f"{self._library}: ")[2]
            cause = f"signal {-done.returncode}" if done.returncode < 0 else said[-200:]
            raise InputError(f"the compiled C does not run ({cause})")
        return done.stdout


def status_name(status: int) -> str:
    return next((known.name for known in Status if known == status), f"status {status}")
