import json
import os
import subprocess
import zlib
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, cli, make_scenario

import mpcgen
from mpcgen.codegen.table import Column, Table, single
from mpcgen.model import Stop
from mpcgen.sil.compiler import find_compiler

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Wdouble-promotion", "-Werror", "-O2"]


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def run(*command):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def law():
    return mpcgen.synthesise(make_scenario(600.0, 70.0))


def renamed(law, **changes):
    return replace(law, scenario=replace(law.scenario, **changes))


def test_two_controllers_link_into_one_program(law, hilly, tmp_path):
    mpcgen.write_controller(renamed(law, name="north"), tmp_path / "a")
    mpcgen.generate(replace(hilly, name="South_2"), tmp_path / "b")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "a/north.h"\n#include "b/South_2.h"\n'
        "int main(void) { float a, b;\n"
        "int bad = north_self_test() != NORTH_OK || South_2_self_test() != SOUTH_2_OK;\n"
        "north_law(0, 60, 100.0f, 1.0f, &a); South_2_law(0, 40, 100.0f, 1.0f, &b);\n"
        'printf("%f %f", (double)a, (double)b); return bad; }\n'
    )
    run(
        *find_compiler(),
        *STRICT,
        tmp_path / "main.c",
        *tmp_path.glob("[ab]/*.c"),
        "-lm",
        "-o",
        tmp_path / "both",
    )
    expected = [law.force(60, 100, 1), mpcgen.load_law(tmp_path / "b").force(40, 100, 1)]
    assert [float(word) for word in run(tmp_path / "both").split()] == pytest.approx(expected)


def test_the_code_needs_no_library_or_static_state(built, tmp_path):
    whole = tmp_path / "whole.o"
    run(
        *find_compiler(),
        *STRICT,
        "-fPIC",
        "-fno-stack-protector",
        "-r",
        "-nostdlib",
        *built.glob("*.c"),
        "-o",
        whole,
    )
    assert set(run("nm", "-u", whole).split()) <= {
        "U",
        "sqrtf",
        "fabsf",
        "memcpy",
        "memset",
        "_GLOBAL_OFFSET_TABLE_",
    }
    sizes = {line.split()[0]: line.split()[1] for line in run("size", "-A", whole).splitlines() if line}
    # Constant pointers are filled in by the loader, in a section that is read-only from then on.
    writable = [name for name in sizes if name.startswith((".data", ".bss")) and ".rel.ro" not in name]
    assert [sizes[name] for name in writable] == ["0"] * len(writable)


def test_regenerating_in_one_process_loads_the_new_code(tmp_path):
    identities = []
    for time in (70.0, 90.0):
        manifest = mpcgen.generate(make_scenario(600.0, time), tmp_path)
        identities.append(mpcgen.Controller(tmp_path).law_id())
        assert identities[-1] == int(manifest["law_id"], 16)
    assert identities[0] != identities[1]


def test_the_self_test_notices_one_changed_count(law, tmp_path):
    mpcgen.write_controller(law, tmp_path)
    assert mpcgen.Controller(tmp_path).self_test().name == "OK"
    tables = tmp_path / "ato_tables.c"
    tables.write_text(tables.read_text().replace("{0U, ", "{1U, ", 1))
    assert mpcgen.Controller(tmp_path).self_test().name == "BAD_TABLES"


def test_equal_input_gives_equal_bytes_on_any_number_of_cores(hilly, built, tmp_path, monkeypatch):
    monkeypatch.setattr("mpcgen.cores.available_cores", lambda: 5)
    mpcgen.generate(replace(hilly, source="elsewhere.toml"), tmp_path)
    assert contents(tmp_path) == contents(built)


@pytest.mark.parametrize(
    "text", ["*/ #error x /*", "a\\", "??/", "line\n#error x", "Hà Đông 北京 \u202e\"'", "/*//*/"]
)
def test_a_name_stays_inside_its_comment(law, tmp_path, text):
    track = replace(law.scenario.track, stops=(Stop(0.0, text), Stop(600.0, text)))
    manifest = mpcgen.write_controller(renamed(law, title=text, track=track), tmp_path)
    for source in ("ato.c", "example/main.c"):
        assert (
            run(
                *find_compiler(),
                "-std=c99",
                "-Wall",
                "-Werror",
                "-fsyntax-only",
                "-I",
                tmp_path,
                tmp_path / source,
            )
            == ""
        )
    assert manifest["sections"][0]["name"] == f"{text} to {text}"


@pytest.mark.parametrize(
    "name", ["2go", "my-ato", "", "é", "_x", "int", "math", "Stdint", "a b", "x" * 33, "ato\n"]
)
def test_a_name_that_is_no_free_c_identifier_exits_2_and_writes_nothing(tmp_path, name):
    done = cli("generate", "cat-linh", "--name", name, "-o", tmp_path / "out")
    assert done.status == 2
    assert "C identifier" in done.err
    assert not (tmp_path / "out").exists()


def test_a_table_has_the_bytes_of_its_c_layout_and_refuses_what_does_not_fit():
    table = Table("t", "", [Column("uint16_t", "a", "", [1, 258]), Column("uint16_t", "b", "", [3, 65535])])
    assert zlib.crc32(table.to_bytes()) == zlib.crc32(bytes([1, 0, 3, 0, 2, 1, 255, 255]))
    for ctype, value in [("uint16_t", 65536), ("uint8_t", -1), ("float", 1e39), ("float", np.nan)]:
        with pytest.raises(mpcgen.InputError, match=f"is no {ctype}"):
            Table.plain("t", "", ctype, [value]).to_bytes()


def test_a_literal_reads_back_as_the_same_float():
    random = np.random.default_rng(0)
    for value in (random.normal(size=300) * 10.0 ** random.integers(-12, 12, 300)).astype(np.float32):
        assert np.float32(single(value).removesuffix("f")) == value


def test_another_name_replaces_the_old_files_and_leaves_a_strangers(law, tmp_path):
    mpcgen.write_controller(renamed(law, name="old"), tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "old_guard.c").write_text("edited")
    manifest = mpcgen.write_controller(law, tmp_path)
    assert set(contents(tmp_path)) == {*manifest["files"], "manifest.json", "notes.txt", "old_guard.c"}


@pytest.mark.parametrize("path", ["ato.c", "manifest.json", "example/main.c"])
def test_a_strangers_file_is_never_overwritten(law, tmp_path, path):
    (tmp_path / path).parent.mkdir(exist_ok=True)
    (tmp_path / path).write_text("mine")
    with pytest.raises(mpcgen.InputError, match=path):
        mpcgen.write_controller(law, tmp_path)
    assert contents(tmp_path) == {path: b"mine"}


def test_a_manifest_cannot_have_files_outside_the_folder_removed(law, tmp_path):
    manifest = mpcgen.write_controller(law, tmp_path / "out")
    (tmp_path / "outside.h").write_bytes((tmp_path / "out/ato.h").read_bytes())
    manifest["files"]["../outside.h"] = manifest["files"]["ato.h"]
    (tmp_path / "out/manifest.json").write_text(json.dumps(manifest))
    mpcgen.write_controller(law, tmp_path / "out")
    assert (tmp_path / "outside.h").exists()


@pytest.mark.parametrize("failing", [0, 9, 20])
@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failure_half_way_leaves_the_previous_controller_whole(law, tmp_path, monkeypatch, failing, error):
    mpcgen.write_controller(law, tmp_path)
    before, calls, real = contents(tmp_path), iter(range(99)), os.replace

    def flaky(source, target):
        if next(calls) == failing:
            raise error
        real(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(error):
        mpcgen.write_controller(renamed(law, name="new"), tmp_path)
    assert contents(tmp_path) == before


def test_the_committed_example_is_current(tmp_path):
    """`make example` renews it. The last digits of its tables may differ between machines."""
    fresh = mpcgen.generate(mpcgen.load_scenario(ROOT / "generated/example.toml"), tmp_path)
    kept = json.loads((ROOT / "generated/example/manifest.json").read_text())
    computed = {"ato.h", "ato_check.c", "ato_tables.c", "ato.img", "law.npz"}
    if fresh["law_id"] == kept["law_id"]:
        computed = {"law.npz"}
    assert fresh["files"].keys() == kept["files"].keys()
    assert {
        path for path in fresh["files"] | kept["files"] if fresh["files"][path] != kept["files"][path]
    } <= computed
    assert fresh["inputs"] == kept["inputs"]
    assert fresh["table_bytes"] == pytest.approx(kept["table_bytes"], rel=0.02)
    assert mpcgen.verify_controller(ROOT / "generated/example").passed
