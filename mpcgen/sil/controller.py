"""A generated controller, compiled for this computer and callable from Python."""

import tempfile
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, Protocol

from cffi import FFI

from mpcgen.errors import InputError
from mpcgen.law.law import Law
from mpcgen.law.store import MANIFEST, REGENERATE, read_manifest
from mpcgen.sil.compiler import Files, built_library

#: The functions that every folder has, without their prefix. State and image are opaque, so no header
#: has to be parsed.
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
#: Those that a folder of format 1 lacks.
LATER_FUNCTIONS = {
    "open": "int {}(void *, const void *, uint32_t);",
    "start": "int {}(void *, const void *, uint16_t);",
    "switch": "int {}(void *, const void *, uint16_t);",
    "image_law": "int {}(const void *, uint16_t, uint16_t, float, float, float *);",
    "image_tick_s": "float {}(const void *);",
    "image_bytes": "uint32_t {}(void);",
    "own_image": "const void *{}(void);",
    "adhesion": "int {}(void *, float);",
    "weigh": "int {}(void *, float);",
    "notch": "int {}(const void *, int8_t *);",
    "arrival": "int {}(const void *, float *);",
}
_SHAPES = FUNCTIONS | LATER_FUNCTIONS


class Status(IntEnum):
    OK = 0
    LATE = 1
    OUTSIDE_LAW = 2
    BAD_INPUT = 3
    BAD_SECTION = 4
    BAD_TABLES = 5
    WEAK_BRAKE = 6


#: The further statuses of `ato_open`.
IMAGE_FAULTS = {
    7: "BAD_VERSION: it is no image, or one for the runtime of another mpcgen",
    8: "BAD_SIZE: its length is not the one that it states, or not that of its tables",
    9: "BAD_CHECKSUM: it was damaged",
    10: "BAD_INDEX: a table points outside another",
    11: "BAD_VALUE: a value is not finite, or is out of its range or order",
}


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
    files: Files
    #: The folder that messages name.
    place: str
    #: With this, `files` are the runtime alone.
    image: bytes | None = None

    @classmethod
    def of_law(cls, law: Law) -> "Sources":
        """The runtime with the law's image. A process compiles the runtime once for all of these."""
        from mpcgen.codegen.image import Image
        from mpcgen.codegen.layout import Layout
        from mpcgen.codegen.render import render_runtime

        image = Image.of(law)
        files = tuple((path, text.encode()) for path, text in render_runtime(Layout(image.tables)).items())
        return cls("ato", files, law.scenario.source or law.scenario.title, image.to_bytes())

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


@dataclass(frozen=True)
class OpenImage:
    """An `ato_image` of one controller, which is valid while this object lives."""

    pointer: Any
    #: What it points into.
    words: Any = None


class Controller:
    """The C at the top of `folder` as it is now, with one state. The methods are its functions."""

    def __init__(self, folder: str | Path | Sources) -> None:
        self.sources = sources = folder if isinstance(folder, Sources) else Sources.read(folder)
        self._ffi, self._library = _load(sources)
        found = {name: getattr(self._library, f"{sources.name}_{name}", None) for name in _SHAPES}
        self._c = {name: function for name, function in found.items() if function is not None}
        #: The law that `init` and `law` use. A folder of format 1 has no image.
        self.image: OpenImage | None = None
        if sources.image is not None:
            self.image = self.open(sources.image)
            self._init = self._ffi.callback("void(void *, uint16_t)", self._start_own)
        else:
            self._init, *_ = map(self.function, FUNCTIONS)
            self.image = OpenImage(self.function("own_image")()) if self.has("own_image") else None
        self._step, self._running = self.function("step"), self.image
        self._state, self._force = self.new_state(), self._ffi.new("float *")
        self.init(0)

    def init(self, section: int) -> None:
        self._init(self._state, section)

    def step(self, position: float, speed: float, time_to_go: float) -> tuple[Status, float]:
        """One tick: the status, and the force in N."""
        return Status(self._step(self._state, position, speed, time_to_go, self._force)), self._force[0]

    def law(
        self, section: int, steps_to_go: int, position: float, speed: float, image: OpenImage | None = None
    ) -> tuple[Status, float]:
        """The bare piecewise-affine lookup: the status, and the force in N."""
        question = section, steps_to_go, position, speed, self._force
        if image is None and self.sources.image is None:
            return self._call("law", *question), self._force[0]
        return self._call("image_law", self._or_own(image).pointer, *question), self._force[0]

    def restrict(self, slot: int, start: float, end: float, speed: float) -> Status:
        return self._call("restrict", self._state, slot, start, end, speed)

    def lift(self, slot: int) -> Status:
        return self._call("lift", self._state, slot)

    def adhesion(self, coefficient: float) -> Status:
        return self._call("adhesion", self._state, coefficient)

    def weigh(self, mass: float) -> Status:
        return self._call("weigh", self._state, mass)

    def notch(self) -> tuple[Status, int]:
        notch = self._ffi.new("int8_t *")
        return self._call("notch", self._state, notch), notch[0]

    def arrival(self) -> tuple[Status, float]:
        """The status, and the seconds to the expected arrival."""
        seconds = self._ffi.new("float *")
        return self._call("arrival", self._state, seconds), seconds[0]

    def open(self, image: str | Path | bytes) -> OpenImage:
        """An image file, or its content. One that `ato_open` refuses raises `InputError` with the fault."""
        place = self.sources.place if isinstance(image, bytes) else image
        try:
            content = image if isinstance(image, bytes) else Path(image).read_bytes()
        except OSError as error:
            raise InputError(f"{place}: the image cannot be read ({error.strerror})") from None
        opened = OpenImage(self._room(self.function("image_bytes")()), self._room(len(content)))
        self._ffi.memmove(opened.words, content, len(content))
        if status := self.function("open")(opened.pointer, opened.words, len(content)):
            raise InputError(f"{place}: the image is refused with {IMAGE_FAULTS[status]}")
        return opened

    def start(self, image: OpenImage | None, section: int) -> Status:
        """As `init`, with an image that is open, or None for the controller's own."""
        self._running = self._or_own(image)
        return self._call("start", self._state, self._running.pointer, section)

    def switch(self, image: OpenImage | None, section: int) -> Status:
        """As `start`, while the train runs."""
        status = self._call("switch", self._state, self._or_own(image).pointer, section)
        if status == Status.OK:
            self._running = image
        return status

    def tick(self, image: OpenImage | None = None) -> float:
        """Seconds between two calls of `step`."""
        return float(self.function("image_tick_s")(self._or_own(image).pointer))

    def self_test(self) -> Status:
        """An image had its checksum tested when it was opened."""
        return self._call("self_test") if self.sources.image is None else Status.OK

    def law_id(self) -> int:
        if self.sources.image is None:
            return int(self.function("law_id")())
        from mpcgen.codegen.image import law_id_of

        return law_id_of(self.sources.image)

    def new_state(self) -> Any:
        """Room for a further state, so that each thread can have its own."""
        return self._room(self.function("state_bytes")())

    @property
    def entry_points(self) -> list[Any]:
        """Pointers to init, step, restrict and lift, which are valid while this object lives."""
        return [self._init, *map(self.function, ("step", "restrict", "lift"))]

    def has(self, name: str) -> bool:
        """Whether the C has the function of this name, without its prefix."""
        return name in self._c

    def function(self, name: str) -> Any:
        """A pointer to it, which is valid while this object lives."""
        if not self.has(name):
            symbol = f"{self.sources.name}_{name}"
            older = "the folder is from an earlier mpcgen or " if name in LATER_FUNCTIONS else ""
            raise InputError(
                f"{self.sources.place}: its C has no function {symbol}, so {older}a file is missing or is "
                f"not the one that mpcgen wrote; {REGENERATE}"
            )
        return self._c[name]

    def _call(self, name: str, *arguments: Any) -> Status:
        return Status(self.function(name)(*arguments))

    def _room(self, size: int) -> Any:
        return self._ffi.new("uint64_t[]", size // 8 + 1)

    def _or_own(self, image: OpenImage | None) -> OpenImage:
        return image or self.image or OpenImage(self.function("own_image")())

    def _start_own(self, state: Any, section: int) -> None:
        self._call("start", state, self._or_own(None).pointer, section)


def _load(sources: Sources) -> tuple[FFI, Any]:
    ffi, name = FFI(), sources.name
    ffi.cdef("".join(shape.format(f"{name}_{own}") for own, shape in _SHAPES.items()))
    # The loader knows a library by its path, so a new path each time is what makes it load new code.
    # Windows cannot remove a library that is loaded.
    with tempfile.TemporaryDirectory(prefix="mpcgen-", ignore_cleanup_errors=True) as scratch:
        library = Path(scratch, "controller.so")
        library.write_bytes(built_library(sources.files, sources.place))
        try:
            return ffi, ffi.dlopen(str(library))  # cffi binds every symbol at once
        except OSError as error:
            cause = str(error).rpartition(f"{library}: ")[2].partition(".  Additionally")[0]
            remedy = (
                f"a file is missing or damaged, so {REGENERATE}"
                if "symbol" in cause
                else "CC must compile for this computer, and TMPDIR must be a folder where programs may run"
            )
            raise InputError(f"{sources.place}: the controller does not load ({cause}); {remedy}") from None
