"""The two cross compilers for the Cortex-M4F."""

import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from importlib.util import find_spec
from pathlib import Path

from mpcgen.errors import InputError
from mpcgen.hil.extra import INSTALL, require

GCC = "arm-none-eabi-gcc"
ZIG = (sys.executable, "-m", "ziglang")
#: Without contraction of multiply and add, the target computes the same bits as the host.
SAME_BITS = ("-std=c99", "-O2", "-ffp-contract=off", "-fno-math-errno")
#: Unlike GCC, zig would unroll loops at -O2, which doubles the code.
FLAGS = (*SAME_BITS, "-fno-unroll-loops", "-ffreestanding")
#: For the linker to drop what is unused, and for source lines. They change no instruction.
_LAYOUT = ("-ffunction-sections", "-fdata-sections", "-g1")
_GCC_TARGET = ("-mcpu=cortex-m4", "-mthumb", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard")
_ZIG_TARGET = ("-target", "thumb-freestanding-eabihf", "-mcpu=cortex_m4+vfp4d16sp", "-fomit-frame-pointer")


@dataclass(frozen=True)
class Toolchain:
    #: With its version.
    name: str
    compiler: tuple[str, ...]
    #: Adds no library, so that a controller that needs one does not link.
    linker: tuple[str, ...]
    #: What precedes an option that is meant for the linker itself.
    pass_on: str = ""

    def compile(self, source: Path, options: Sequence[str], scratch: Path, place: str) -> Path:
        """Paths are relative to `scratch`. Messages speak of the controller's folder as `place`."""
        output = source.with_suffix(".o")
        self._run([*self.compiler, *FLAGS, *_LAYOUT, *options, "-c", str(source)], output, scratch, place)
        return output

    def link(
        self, objects: Sequence[Path], options: Sequence[str], output: Path, scratch: Path, place: str
    ) -> Path:
        passed = [self.pass_on + option for option in ("--gc-sections", *options)]
        self._run([*self.linker, *passed, *map(str, objects)], output, scratch, place)
        return scratch / output

    def _run(self, arguments: list[str], output: Path, scratch: Path, place: str) -> None:
        failure = f"{place}: {self.name} cannot build for the Cortex-M4F"
        run_tool([*arguments, "-o", str(output)], output, scratch, failure)


def run_tool(arguments: Sequence[str], output: Path, scratch: Path, failure: str) -> None:
    """Run a compiler or linker in `scratch`. Unless it makes `output`, raise `failure` with the cause."""
    # Zig insists on a cache, and the user's home may not be writable.
    caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), str(scratch / "cache"))
    done = subprocess.run(
        arguments,
        cwd=scratch,
        env=os.environ | caches,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode or not (scratch / output).is_file():
        lines = done.stderr.strip().splitlines() or ["it built nothing and gave no reason"]
        cause = next((line for line in lines if "error" in line or "undefined" in line), lines[-1])
        raise InputError(f"{failure}: {cause[:400]}")


def find_toolchain(choice: str = "auto") -> Toolchain:
    """`gcc`, `zig`, or `auto` for the first of these that is installed."""
    if choice not in ("auto", "gcc", "zig"):
        raise InputError(f"toolchain: {choice!r} is unknown; choose auto, gcc or zig")
    if choice != "zig" and (program := shutil.which(GCC)):
        return _gcc(os.path.abspath(program))
    if choice == "gcc":
        raise InputError(f"no cross compiler: {GCC} is not on PATH; install it, or use --toolchain zig")
    if choice == "auto" and find_spec("ziglang") is None:
        raise InputError(f"no cross compiler: {GCC} is not on PATH and ziglang is missing; {INSTALL}")
    return _zig()


def _gcc(program: str) -> Toolchain:
    asked = subprocess.run([program, "-dumpversion"], capture_output=True, text=True, errors="replace")
    command = (program, *_GCC_TARGET)
    return Toolchain(f"{GCC} {asked.stdout.strip()}".strip(), command, (*command, "-nostdlib"), "-Wl,")


def _zig() -> Toolchain:
    """`zig cc` would first build zig's own runtime, which takes long, so its linker is called directly."""
    require("ziglang")
    try:
        name = f"zig {version('ziglang')}"
    except PackageNotFoundError:
        name = "zig"
    return Toolchain(name, (*ZIG, "cc", *_ZIG_TARGET), (*ZIG, "ld.lld"))
