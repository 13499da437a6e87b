"""A generated controller, compiled for this computer and callable from Python."""

import os
import tempfile
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, Protocol

from cffi import FFI

from mpcgen.errors import InputError
from mpcgen.law.store import MANIFEST, REGENERATE, read_manifest
from mpcgen.sil.compiler import compile_library

#: Each function of the controller without its prefix. The state is opaque, so no header has to be parsed.
FUNCTIONS = {
    "init": "void {}(void *, uint16_t);",
    "step": "int {}(void *, float, float, float, float *);",
    "restrict": "int {}(void *, uint8_t, float, float, float);",
    "lift": "int {}(void *, uint8_t);",
    "law": "int {}(uint16_t, uint16_t, float, float, float *);",
    "self_test": "int {}(void);",
    "law_id": "uint32_t {}(void);",
    "state_bytes": "uint32_t {}(void);",
}


class Status(IntEnum):
    OK = 0
    LATE = 1
    OUTSIDE_LAW = 2
    BAD_INPUT = 3
    BAD_SECTION = 4
    BAD_TABLES = 5


class Driver(Protocol):
    """What the plant needs of a controller, wherever that runs. Each `int` is a `Status`."""

    def init(self, section: int, /) -> None: ...
    def step(self, position: float, speed: float, time_to_go: float, /) -> tuple[int, float]: ...
    def restrict(self, slot: int, start: float, end: float, speed: float, /) -> int: ...
    def lift(self, slot: int, /) -> int: ...


@dataclass(frozen=True)
class Sources:
    """The whole of a controller's C, as it is sent to the workers of a cluster."""

    #: The prefix of its names.
    name: str
    files: tuple[tuple[str, bytes], ...]
    #: The folder that messages name.
    place: str

    @classmethod
    def read(cls, folder: str | Path) -> "Sources":
        folder = Path(folder)
        name = read_manifest(folder)["name"]
        if not (name.isascii() and name.isidentifier()):
            raise InputError(f"{folder / MANIFEST}: its name is no C identifier; {REGENERATE}")
        paths = sorted(path for path in folder.glob("[!.]*.[ch]") if path.is_file())
        if not any(path.suffix == ".c" for path in paths):
            raise InputError(f"{folder}: the controller's .c files are missing; {REGENERATE}")
        return cls(name, tuple((path.name, path.read_bytes()) for path in paths), str(folder))


class Controller:
    """The C at the top of `folder` as it is now, with one state. The methods are its functions."""

    def __init__(self, folder: str | Path | Sources) -> None:
        self.sources = folder if isinstance(folder, Sources) else Sources.read(folder)
        self._ffi = FFI()
        self._library = _load(self._ffi, self.sources)
        self._c = {name: self._function(name) for name in FUNCTIONS}
        self._state_words = self._c["state_bytes"]() // 8 + 1
        self._state, self._force = self.new_state(), self._ffi.new("float *")
        self.init(0)

    def init(self, section: int) -> None:
        self._c["init"](self._state, section)

    def step(self, position: float, speed: float, time_to_go: float) -> tuple[Status, float]:
        """One tick: the status, and the force in N."""
        return Status(self._c["step"](self._state, position, speed, time_to_go, self._force)), self._force[0]

    def law(self, section: int, steps_to_go: int, position: float, speed: float) -> tuple[Status, float]:
        """The bare piecewise-affine lookup: the status, and the force in N."""
        return Status(self._c["law"](section, steps_to_go, position, speed, self._force)), self._force[0]

    def restrict(self, slot: int, start: float, end: float, speed: float) -> Status:
        return Status(self._c["restrict"](self._state, slot, start, end, speed))

    def lift(self, slot: int) -> Status:
        return Status(self._c["lift"](self._state, slot))

    def self_test(self) -> Status:
        return Status(self._c["self_test"]())

    def law_id(self) -> int:
        return int(self._c["law_id"]())

    def new_state(self) -> Any:
        """Room for a further state, so that each thread can have its own."""
        return self._ffi.new("uint64_t[]", self._state_words)

    @property
    def entry_points(self) -> list[Any]:
        """Pointers to init, step, restrict and lift, which are valid while this object lives."""
        return [self._c[name] for name in ("init", "step", "restrict", "lift")]

    def _function(self, name: str) -> Any:
        symbol = f"{self.sources.name}_{name}"
        try:
            return getattr(self._library, symbol)
        except AttributeError:
            raise InputError(
                f"{self.sources.place}: its C has no function {symbol}, so a file is missing or is not "
                f"the one that mpcgen wrote; {REGENERATE}"
            ) from None


def _load(ffi: FFI, sources: Sources) -> Any:
    ffi.cdef("".join(shape.format(f"{sources.name}_{name}") for name, shape in FUNCTIONS.items()))
    # The loader knows a library by its path, so a new path each time is what makes it load new code.
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch:
        for name, content in sources.files:
            Path(scratch, name).write_bytes(content)
        library = Path(scratch, "controller.so")
        compile_library(sorted(Path(scratch).glob("*.c")), library, sources.place)
        try:
            return ffi.dlopen(str(library), os.RTLD_NOW | os.RTLD_LOCAL)
        except OSError as error:
            cause = str(error).rpartition(f"{library}: ")[2].partition(".  Additionally")[0]
            remedy = (
                f"a file is missing or damaged, so {REGENERATE}"
                if "symbol" in cause
                else "CC must compile for this computer, and TMPDIR must be a folder where programs may run"
            )
            raise InputError(f"{sources.place}: the controller does not load ({cause}); {remedy}") from None
