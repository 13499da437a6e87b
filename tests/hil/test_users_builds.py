"""What users build for themselves: the exported firmware, and the example in the output folder."""

import os
import re
import shutil
import subprocess
from contextlib import ExitStack, closing
from random import Random

import pytest
from support import cli

from mpcgen.hil.firmware import export_firmware
from mpcgen.hil.frames import Decoder, encode
from mpcgen.hil.link import Kind, Link
from mpcgen.hil.lockstep import Lockstep
from mpcgen.hil.serial_line import SerialLine
from mpcgen.hil.target import Call, Target
from mpcgen.hil.toolchain import GCC
from mpcgen.hil.worst_case import search
from mpcgen.law.store import load_inputs
from mpcgen.resources import bundled

tty = pytest.importorskip("tty", reason="needs pseudo-terminals")
STRICT = "-Wall -Wextra -Wpedantic -Wshadow -Werror"


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {', '.join(programs)}")


def run(*arguments, **options):
    return subprocess.run(arguments, check=True, stdout=subprocess.PIPE, timeout=120, **options).stdout


@pytest.fixture
def exported(generated, tmp_path):
    export_firmware(generated, tmp_path / "firm ware")
    return tmp_path / "firm ware"


@pytest.fixture
def serve():
    """Starts a program with a pseudo-terminal as its standard input and output, and gives the path."""

    def start(*arguments):
        far, near = os.openpty()
        tty.setraw(near)
        for end in (far, near):
            stack.callback(os.close, end)
        stack.callback(stack.enter_context(subprocess.Popen(arguments, stdin=far, stdout=far)).kill)
        return os.ttyname(near)

    with ExitStack() as stack:
        yield start


@pytest.mark.slow
@needs("make", GCC, "qemu-system-arm")
def test_the_sample_port_boots_on_qemus_board_and_matches_the_host(
    exported, generated, firmware, host, law_id, serve
):
    run("make", "-C", exported, "BOARD=mps2", f"CFLAGS={STRICT}")
    board = ("-M", "mps2-an386", "-display", "none", "-monitor", "none", "-serial", "stdio")
    device = serve("qemu-system-arm", *board, "-kernel", exported / "firmware-mps2.elf")
    with closing(SerialLine(device, 115_200, 30)) as line:
        lockstep = Lockstep(host, firmware, Target(Link(line, 30), law_id))
        tally = search(lockstep, load_inputs(generated), states=1, seed=0).tally
        assert lockstep.run(Call(Kind.SELF_TEST), tally).code == 0
    assert tally.mismatches == 0
    assert lockstep.board.link.requests > tally.calls > 300


@needs("make")
def test_the_posix_port_matches_reports_cycles_and_is_clean_under_sanitizers(
    exported, folder, prebuilt, serve
):
    port = exported / "boards" / "posix.c"
    wrapping = "static uint32_t now = 0U - 100U; return now += 77U;"
    # As a user's port, it has the usual names, of which the controller has taken hil_board_start.
    port.write_text(bundled("hil").joinpath("boards/posix.c").read_text().replace("return 0U;", wrapping))
    sanitizers = "-O0 -fsanitize=address,undefined -fno-sanitize-recover=all"
    run("make", "-C", exported, "posix", f"CONTROLLER={folder}", f"CFLAGS={STRICT} {sanitizers}")
    done = cli("hil", folder, "--port", serve(exported / "firmware-posix"), "--states", 1, "--timeout", 30)
    assert done.status == 0
    assert "77 cycles at worst" in done.out

    random = Random(0)
    requests = [
        bytes([n % 256, n // 256, n % 8]) + random.randbytes((0, 2, 12, 12, 13, 1, 0, 9)[n % 8])
        for n in range(800)
    ]
    stream = b"".join(random.randbytes(random.randrange(80)) + encode(request) for request in requests)
    replies = Decoder().feed(run(exported / "firmware-posix", input=stream))
    assert [reply[:2] for reply in replies] == [request[:2] for request in requests]


def test_an_export_lists_its_files_and_never_overwrites(folder, tmp_path):
    destination = tmp_path / "new" / "firmware"
    listed = cli("hil", folder, "--export-firmware", destination, "--json").json["files"]
    found = [path.relative_to(destination).as_posix() for path in destination.rglob("*") if path.is_file()]
    assert sorted(listed) == sorted(found)
    assert (destination / "controller/hil_board.h").read_bytes() == (folder / "hil_board.h").read_bytes()
    (destination / "boards/mps2.c").write_text("my port")
    for taken in (destination, destination / "Makefile", folder):
        done = cli("hil", folder, "--export-firmware", taken)
        assert (done.status, "new or empty folder" in done.err) == (2, True)
    assert (destination / "boards/mps2.c").read_text() == "my port"


@needs("cmake", "make")
def test_the_example_builds_with_cmake_and_stops_at_the_platform_on_time(generated, tmp_path):
    run("cmake", "-S", generated / "example", "-B", tmp_path, f"-DCMAKE_C_FLAGS={STRICT}")
    run("cmake", "--build", tmp_path)
    last = run(tmp_path / "hil_board_example", text=True).splitlines()[-1]
    position, length, time, trip_time = map(float, re.findall(r"\d+\.\d+", last))
    assert (length, trip_time) == (300, 50)
    assert position == pytest.approx(300, abs=0.3)
    assert time == pytest.approx(50, abs=2)


@pytest.mark.slow
@needs("cmake", "make")
def test_another_cmake_project_can_link_to_the_controller(generated, law_id, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.13)
        project(unit C)
        add_subdirectory("{generated}/example" controller)
        add_executable(unit unit.c)
        target_link_libraries(unit hil_board_controller)
    """)
    (tmp_path / "unit.c").write_text("""
        #include <stdio.h>
        #include "hil_board.h"
        int main(void) { printf("%08lx", (unsigned long)hil_board_law_id()); return 0; }
    """)
    run("cmake", "-S", tmp_path, "-B", tmp_path / "build")
    run("cmake", "--build", tmp_path / "build")
    assert run(tmp_path / "build" / "unit", text=True) == law_id
