"""Finds the host's C compiler and builds shared libraries with it."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from mpcgen.errors import InputError

USUAL_COMPILERS = ("cc", "gcc", "clang")
# Without contraction the host computes the same bits as a target that has no fused multiply-add.
FLAGS = ("-std=c99", "-O2", "-fno-math-errno", "-ffp-contract=off", "-fPIC", "-shared")
#: Each with its name.
Files = tuple[tuple[str, bytes], ...]


def find_compiler() -> list[str]:
    """The command that compiles C: `CC`, which may have arguments, or else the first usual name on `PATH`."""
    chosen = os.environ.get("CC", "").strip()
    if not chosen:
        for name in USUAL_COMPILERS:
            if found := shutil.which(name):
                return [os.path.abspath(found)]
        raise InputError(
            f"no C compiler: none of {', '.join(USUAL_COMPILERS)} is on PATH; install one or set CC"
        )
    try:
        program, *arguments = [chosen] if shutil.which(chosen) else shlex.split(chosen)
    except ValueError as error:
        raise InputError(f"no C compiler: CC={chosen} cannot be read as a command ({error})") from None
    if found := shutil.which(program):
        return [os.path.abspath(found), *arguments]
    raise InputError(f"no C compiler: CC names {program}, which cannot be run; correct CC or unset it")


def check_compiler() -> None:
    """By using it, since a compiler that is there may still be broken."""
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch:
        source = Path(scratch, "trial.c")
        source.write_text("#include <math.h>\nfloat root(float x) { return sqrtf(x); }\n")
        if cause := _try_to_compile([source], source.with_suffix(".so")):
            raise InputError(
                f"no working C compiler: {find_compiler()[0]} fails ({cause}); repair it or set CC"
            )


def built_library(files: Files, place: str) -> bytes:
    """The shared library of these C files. The last few are remembered, so a job compiles only once."""
    try:
        return _built(files, tuple(find_compiler()))
    except _NotCompiled as error:
        raise _failure(place, error.args[0]) from None


class _NotCompiled(Exception):
    pass


@lru_cache(maxsize=8)
def _built(files: Files, _compiler: tuple[str, ...]) -> bytes:
    with tempfile.TemporaryDirectory(prefix="mpcgen-") as scratch:
        for name, content in files:
            Path(scratch, name).write_bytes(content)
        sources, library = sorted(Path(scratch).glob("*.c")), Path(scratch, "controller.so")
        # As one unit they take half the time. Files that clash in it, or have a fault, are tried apart.
        whole = Path(scratch, ".whole.c")
        whole.write_text("".join(f'#include "{source.name}"\n' for source in sources), "utf-8")
        if _try_to_compile([whole], library) and (cause := _try_to_compile(sources, library)):
            raise _NotCompiled(cause)
        return library.read_bytes()


def _failure(place: str, cause: str) -> InputError:
    check_compiler()
    return InputError(f"{place}: {Path(find_compiler()[0]).name} cannot compile the controller: {cause}")


def _try_to_compile(sources: Sequence[Path], library: Path) -> str | None:
    """Returns the cause of a failure."""
    done = subprocess.run(
        [*find_compiler(), *FLAGS, *map(str, sources), "-o", str(library), "-lm"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if done.returncode or not library.is_file():
        return _first_error(done.stderr).replace(f"{library.parent}{os.sep}", "")
    return None


def _first_error(messages: str) -> str:
    lines = messages.strip().splitlines() or ["it built nothing and gave no reason"]
    return next((line for line in lines if "error" in line or "multiple definition" in line), lines[-1])[:400]
