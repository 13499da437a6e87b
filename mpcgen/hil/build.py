"""Cross-compiles a controller: alone for its size, and with the harness for the emulated board."""

import tempfile
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from mpcgen.cores import available_cores
from mpcgen.errors import InputError
from mpcgen.hil.extra import require
from mpcgen.hil.firmware import CONTROLLER, defines, write_sources
from mpcgen.hil.toolchain import Toolchain, find_toolchain
from mpcgen.law.store import REGENERATE
from mpcgen.sil.controller import FUNCTIONS, LATER_FUNCTIONS, Sources

_OPTIONS = ("-Icortex-m4f/include", "-Iharness", f"-I{CONTROLLER}", "-DHIL_SPARE_RAM")
_SCRIPT = "-Tboards/emulated.ld"
_RUNTIME = Path("cortex-m4f/runtime.c")
_HARNESS = (
    "cortex-m4f/startup.c",
    "harness/main.c",
    "harness/calls.c",
    "harness/frame.c",
    "boards/emulated.c",
)


@dataclass(frozen=True)
class Size:
    #: Instructions, with the constants that the compiler puts among them.
    code_bytes: int
    #: All else in flash: read-only data, padding, and the initial values of variables.
    table_bytes: int
    #: Variables. A generated controller has none, since its caller holds the state.
    static_ram_bytes: int

    @property
    def flash_bytes(self) -> int:
        return self.code_bytes + self.table_bytes


@dataclass(frozen=True)
class Image:
    """A linked program."""

    #: From address 0.
    flash: bytes
    #: The address of each global function.
    functions: Mapping[str, int]
    size: Size
    #: The whole file, with the source line of each instruction.
    elf: bytes = field(default=b"", repr=False)


@dataclass(frozen=True)
class Firmware:
    """For the emulated board."""

    #: The prefix of the controller's names.
    name: str
    toolchain: str
    image: Image
    #: Of the controller when it is linked without the harness.
    controller: Size
    #: The C that it was built from, by the name of each file.
    texts: Mapping[str, str] = field(default_factory=dict, repr=False)


def controller_size(folder: str | Path | Sources, toolchain: str = "auto") -> Size:
    """The controller on a Cortex-M4F: all its functions and tables, and any memcpy or memset they call."""
    sources = folder if isinstance(folder, Sources) else Sources.read(folder)
    with _workshop(sources, find_toolchain(toolchain)) as workshop:
        return workshop.controller_size()


def build_firmware(sources: Sources, toolchain: str = "auto") -> Firmware:
    tools = find_toolchain(toolchain)
    with _workshop(sources, tools) as workshop:
        size = workshop.controller_size()
        return Firmware(sources.name, tools.name, workshop.firmware(), size, workshop.texts)


class _Workshop:
    def __init__(self, sources: Sources, tools: Toolchain, scratch: Path) -> None:
        self._sources, self._tools, self._scratch = sources, tools, scratch
        paths = write_sources(sources, scratch)
        own = [path for path in paths if path.parent.name == CONTROLLER and path.suffix == ".c"]
        self._controller = self._compile([*own, _RUNTIME])
        self.texts = {name: content.decode(errors="replace") for name, content in sources.files}

    def controller_size(self) -> Size:
        later = [function for function in LATER_FUNCTIONS if defines(self._sources, function)]
        wanted = [f"{self._sources.name}_{function}" for function in (*FUNCTIONS, *later)]
        roots = [f"--entry={wanted[0]}", *(f"--undefined={symbol}" for symbol in wanted)]
        image = self._link(self._controller, roots, "controller.elf")
        for symbol in wanted:
            if symbol not in image.functions:
                raise InputError(f"{self._sources.place}: its C has no function {symbol}; {REGENERATE}")
        return image.size

    def firmware(self) -> Image:
        return self._link([*self._controller, *self._compile([*map(Path, _HARNESS)])], [], "firmware.elf")

    def _compile(self, paths: list[Path]) -> list[Path]:
        def one(path: Path) -> Path:
            return self._tools.compile(path, _OPTIONS, self._scratch, self._sources.place)

        with ThreadPoolExecutor(available_cores()) as pool:
            return list(pool.map(one, paths))

    def _link(self, objects: list[Path], options: list[str], name: str) -> Image:
        place = self._sources.place
        return read_image(self._tools.link(objects, [_SCRIPT, *options], Path(name), self._scratch, place))


@contextmanager
def _workshop(sources: Sources, tools: Toolchain) -> Iterator[_Workshop]:
    require("elftools")
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch:
        yield _Workshop(sources, tools, Path(scratch))


def read_image(path: Path) -> Image:
    """An ELF file that was linked with `sections.ld` for a board whose flash starts at 0."""
    from elftools.elf.elffile import ELFFile
    from elftools.elf.sections import SymbolTableSection

    flash = bytearray()
    with path.open("rb") as file:
        elf = ELFFile(file)
        for segment in elf.iter_segments("PT_LOAD"):
            if content := segment.data():
                start = segment["p_paddr"]
                flash.extend(bytes(max(start - len(flash), 0)))
                flash[start : start + len(content)] = content
        sizes = {section.name: section["sh_size"] for section in elf.iter_sections()}
        functions = {
            symbol.name: symbol["st_value"] & ~1  # the lowest bit marks Thumb code
            for table in elf.iter_sections()
            if isinstance(table, SymbolTableSection)
            for symbol in table.iter_symbols()
            if (symbol["st_info"]["type"], symbol["st_info"]["bind"]) == ("STT_FUNC", "STB_GLOBAL")
        }
    text, data, bss = (sizes.get(name, 0) for name in (".text", ".data", ".bss"))
    return Image(bytes(flash), functions, Size(text, len(flash) - text, data + bss), path.read_bytes())
