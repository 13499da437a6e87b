"""cffi builders: each folder here with an `api.h` becomes the module `mpcgen._native.<folder>`.

`api.h` is both a C header and the cffi declaration, so it may hold only include guards and includes
besides plain declarations. `python csrc/host/build.py [FOLDER...]` rebuilds in place.
"""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from cffi import FFI

HOST = Path("csrc/host")
# Without contraction, results do not depend on whether the processor has a fused multiply-add.
FLAGS = ["-std=c11", "-O3", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off", "-Wall", "-Wextra"]


def builder(folder: Path) -> FFI:
    ffi = FFI()
    header = (folder / "api.h").read_text(encoding="utf-8")
    ffi.cdef(re.sub(r"^#(?!define \w+ +\d+).*$", "", header, flags=re.MULTILINE))
    ffi.set_source(
        f"mpcgen._native.{folder.name}",
        '#include "api.h"',
        sources=sorted(str(source) for source in folder.glob("*.c")),
        depends=sorted(str(source) for source in folder.glob("*.h")),
        include_dirs=[str(folder)],
        extra_compile_args=FLAGS,
        libraries=["m"],
    )
    return ffi


def rebuild_in_place(name: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        built = Path(builder((HOST / name).resolve()).compile(tmpdir=scratch))
        target = Path("mpcgen/_native", built.name)
        # A running process may have the old file mapped, so it is replaced, never overwritten.
        os.replace(shutil.copy(built, target.with_suffix(".new")), target)


FOLDERS = {header.parent.name: header.parent for header in HOST.glob("*/api.h")}

if __name__ == "__main__":
    for wanted in sys.argv[1:] or FOLDERS:
        rebuild_in_place(wanted)
else:
    globals().update({name: builder(folder) for name, folder in FOLDERS.items()})
