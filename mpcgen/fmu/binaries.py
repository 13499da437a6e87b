"""The libraries of a unit: for every usual platform with zig, or else for this computer."""

import platform
import struct
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from mpcgen.cores import available_cores
from mpcgen.errors import warn
from mpcgen.hil.extra import INSTALL
from mpcgen.hil.toolchain import SAME_BITS, ZIG, run_tool
from mpcgen.sil.compiler import Files, built_library


class Platform(NamedTuple):
    processor: str
    system: str

    def folder(self, version: int) -> str:
        """FMI 2 has one folder for a system, which on macOS serves both processors."""
        if version == 2 and (self.processor == "x86_64" or self.system == "darwin"):
            return _SYSTEMS[self.system].fmi2_folder
        return f"{self.processor}-{self.system}"


class _System(NamedTuple):
    fmi2_folder: str
    suffix: str
    #: Zig's name for it, with the oldest release that is served.
    target: str


_SYSTEMS = {
    "linux": _System("linux64", ".so", "linux-gnu.2.17"),
    "windows": _System("win64", ".dll", "windows-gnu"),
    "darwin": _System("darwin64", ".dylib", "macos.11.0"),
}
PLATFORMS = (
    *(Platform("x86_64", system) for system in _SYSTEMS),
    *(Platform("aarch64", system) for system in ("linux", "darwin")),
)
#: All that a unit needs of the C library, which every Windows has in msvcrt.dll.
_WINDOWS_IMPORTS = ("calloc", "free", "memcpy", "memmove", "memset", "strcmp", "strlen", "sqrtf")
_MACH_PAGE_BITS = 14


def binaries(sources: Files, name: str, version: int, place: str) -> dict[str, bytes]:
    """By their paths in the archive. Messages speak of the sources as `place`."""
    if find_spec("ziglang") is None:
        warn(f"the FMU has binaries only for this computer; for Linux, Windows and macOS, {INSTALL}")
        libraries = {this_platform(): built_library(sources, place)}
    else:
        with (
            tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch,
            ThreadPoolExecutor(available_cores()) as pool,
        ):
            for file, content in sources:
                Path(scratch, file).write_bytes(content)
            built = pool.map(lambda one: _cross_library(Path(scratch), one, name, place), PLATFORMS)
            libraries = dict(zip(PLATFORMS, built, strict=True))
    by_path: dict[str, list[bytes]] = {}
    for one, library in libraries.items():
        path = f"binaries/{one.folder(version)}/{name}{_SYSTEMS[one.system].suffix}"
        by_path.setdefault(path, []).append(library)
    return {path: parts[0] if len(parts) == 1 else _universal(parts) for path, parts in by_path.items()}


def this_platform() -> Platform:
    machine = platform.machine().lower()
    system = {"win32": "windows", "darwin": "darwin"}.get(sys.platform, "linux")
    return Platform({"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine), system)


def _cross_library(sources: Path, one: Platform, name: str, place: str) -> bytes:
    """Compiled and linked in two steps, since `zig cc` would first spend a minute on its own runtime."""
    target = f"{one.processor}-{_SYSTEMS[one.system].target}"
    scratch = sources / target
    scratch.mkdir()

    def zig(output: str, *arguments: str) -> str:
        run_tool([*ZIG, *arguments], Path(output), scratch, f"{place}: zig cannot build for {target}")
        return output

    options = ("-target", target, *SAME_BITS, "-g0", "-fPIC", "-fvisibility=hidden", "-fno-stack-protector")
    objects = [
        zig(f"{path.stem}.o", "cc", *options, "-c", f"../{path.name}", "-o", f"{path.stem}.o")
        for path in sorted(sources.glob("*.c"))
    ]
    library = name + _SYSTEMS[one.system].suffix
    if one.system == "windows":
        (scratch / "c-library.def").write_text(
            "\n".join(("LIBRARY msvcrt.dll", "EXPORTS", *_WINDOWS_IMPORTS))
        )
        imports = zig(
            "c-library.lib", "dlltool", "-m", "i386:x86-64", "-d", "c-library.def", "-l", "c-library.lib"
        )
        zig(
            library,
            "lld-link",
            "-lldmingw",
            "-dll",
            "-noentry",
            "-Brepro",
            f"-out:{library}",
            *objects,
            imports,
        )
    else:
        linking = ("-dynamic", "-OReleaseSmall", "-fno-compiler-rt", "-lc", "--name", name)
        zig(library, "build-lib", "-target", target, *linking, f"-femit-bin={library}", *objects)
    return (scratch / library).read_bytes()


def _universal(libraries: Sequence[bytes]) -> bytes:
    """A Mach-O file for several processors: a big-endian directory, then each library on a page boundary."""
    page = 2**_MACH_PAGE_BITS
    directory, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % page)
        processor = struct.unpack_from("<II", library, 4)
        directory += struct.pack(">5I", *processor, page + len(body), len(library), _MACH_PAGE_BITS)
        body += library
    return directory.ljust(page, b"\0") + body
