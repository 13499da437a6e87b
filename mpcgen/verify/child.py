"""Runs the hot loops that call a controller in a process of their own: damaged C can crash or spin."""

import marshal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Self, cast

import numpy as np

from mpcgen._native.verify import ffi
from mpcgen.errors import InputError

PATIENCE = 120.0  # s for a call that takes a second or less


def record(name: str) -> np.dtype[np.void]:
    """The numpy type of a struct in csrc/host/verify/api.h."""
    fields = ffi.typeof(name).fields
    return np.dtype([(key, record(f.type.cname) if f.type.kind == "struct" else "f8") for key, f in fields])


class Child:
    def __init__(self, library: Path, prefix: str) -> None:
        here = Path(__file__).resolve()
        program = [sys.executable, "-I", "-S", "-B", str(here.with_name("child_program.py"))]
        self._process = subprocess.Popen(
            [*program, str(library), prefix, str(here.parents[2]), *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            cwd=library.parent,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(BrokenPipeError):
            self._process.__exit__(None, None, None)

    def call(
        self, function: str, given: Sequence[int | float | np.ndarray], written: Sequence[tuple[Any, int]]
    ) -> tuple[int, list[np.ndarray]]:
        """`function(controller, *given, *written)`. Returns its result, and the arrays that it wrote, of
        which `written` has the type and length."""
        values = [np.ascontiguousarray(v).view("u1").data if isinstance(v, np.ndarray) else v for v in given]
        sizes = [np.dtype(kind).itemsize * length for kind, length in written]
        result, arrays = marshal.loads(self._exchange(marshal.dumps((function, values, sizes))))
        if result < 0:
            raise MemoryError(function)
        return result, [np.frombuffer(array, kind) for array, (kind, _) in zip(arrays, written, strict=True)]

    def _exchange(self, request: bytes) -> bytes:
        requests, answers = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        alarm, answer = threading.Timer(PATIENCE, self._process.kill), b""
        alarm.start()
        try:
            with suppress(BrokenPipeError):
                requests.writelines([len(request).to_bytes(8), request])
                requests.flush()
                answer = answers.read(int.from_bytes(answers.read(8)))
        finally:
            alarm.cancel()
        if answer:
            return answer
        status = self._process.wait()
        cause = f"signal {-status}" if status < 0 else f"exit status {status}"
        raise InputError(
            f"the compiled C gave no answer in {PATIENCE:g} s"
            if cause == "signal 9"
            else f"the compiled C does not run ({cause})"
        )
