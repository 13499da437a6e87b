"""A folder holds one whole set of files, whenever its writer dies and however many there are."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from support import make_scenario

import mpcgen
from mpcgen import swap
from mpcgen.law.store import read_manifest

OLD = {"a.c": b"old a", "gone.c": b"old", "sub/b.c": b"old b"}
NEW = {"a.c": b"new a", "fresh.c": b"new", "sub/b.c": b"new b"}
#: Dies without cleaning up just before its nth change to the file system.
KILLED_WRITER = f"""
import os, sys
from pathlib import Path
from mpcgen.swap import replace_files
left = int(sys.argv[2])
def die(event, _):
    global left
    if event in ("os.rename", "os.remove", "os.rmdir") and (left := left - 1) < 0:
        os._exit(9)
sys.addaudithook(die)
replace_files(Path(sys.argv[1]), {NEW}, ["gone.c"])
"""


def contents(folder):
    paths = [path for path in folder.rglob("*") if path.is_file() or path.name.startswith(".")]
    return {path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes() for path in paths}


def killed(folder, after):
    return subprocess.run([sys.executable, "-c", KILLED_WRITER, folder, str(after)]).returncode == 9


def test_a_writer_that_is_killed_at_any_step_leaves_the_old_files_or_the_new(tmp_path):
    found = []
    for step in range(99):
        folder = tmp_path / str(step)
        folder.mkdir()
        swap.replace_files(folder, OLD, [])
        if not killed(folder, step):
            break
        killed(folder, step % 3)  # and so is the next one, while it puts things back
        swap.recover(folder)
        found.append(contents(folder))
    assert found == sorted(found, key=[OLD, NEW].index)
    assert (found[0], found[-1]) == (OLD, NEW)


def test_the_next_command_recovers_and_generate_clears_all_leftovers(tmp_path):
    law = mpcgen.synthesise(make_scenario(600.0, 70.0))
    manifest = mpcgen.write_controller(law, tmp_path)
    before = contents(tmp_path)
    script = KILLED_WRITER.replace(str(NEW), '{"ato.h": b"", "manifest.json": b"", "law.npz": b""}')
    assert subprocess.run([sys.executable, "-c", script, tmp_path, "6"]).returncode == 9
    assert not (tmp_path / "manifest.json").exists()
    assert read_manifest(tmp_path) == manifest
    assert contents(tmp_path) == before
    for leftover in (".mpcgen-k3j/new-0", "sil/.mpcgen-0a.partial"):
        (tmp_path / leftover).parent.mkdir()
        (tmp_path / leftover).write_text("half")
        os.utime(tmp_path / leftover, (0, 0))
    mpcgen.write_controller(law, tmp_path)
    assert contents(tmp_path) == before


def test_writers_take_turns(tmp_path):
    (tmp_path / "count").write_text("0")

    def add_one(_):
        with swap.locked(tmp_path):
            count = int((tmp_path / "count").read_text())
            time.sleep(0.001)
            swap.replace_files(tmp_path, {"count": b"%d" % (count + 1)}, [])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_one, range(40)))
    assert contents(tmp_path) == {"count": b"40"}


def test_a_journal_cannot_move_files_outside_its_folder(tmp_path):
    staging = tmp_path / "out" / swap.STAGING
    staging.mkdir(parents=True)
    (tmp_path / "mine").write_text("mine")
    (staging / swap.JOURNAL).write_text(json.dumps([["../mine"], 1]))
    with pytest.raises(mpcgen.InputError, match="damaged"):
        swap.recover(tmp_path / "out")
    assert (tmp_path / "mine").read_text() == "mine"
