"""What a release wrote opens in every later one. The files in `tests/released` are never regenerated."""

import subprocess
import zipfile

import pytest
from support import ROOT, cli

import mpcgen
from mpcgen.sil.compiler import find_compiler

RELEASED = sorted((ROOT / "tests/released").glob("*.zip"))


@pytest.mark.parametrize("archive", RELEASED, ids=lambda path: path.stem)
def test_a_released_scenario_and_its_folder_still_open(archive, tmp_path):
    with zipfile.ZipFile(archive) as files:
        files.extractall(tmp_path)
    stored = mpcgen.load_law(tmp_path / "out").scenario
    read = mpcgen.load_scenario(tmp_path / "scenario.toml")
    assert (read.train, read.track, read.runs) == (stored.train, stored.track, stored.runs)
    assert cli("sil", tmp_path / "out", "--no-plots").status == 0
    assert cli("verify", tmp_path / "out").status == 0
    assert cli("generate", tmp_path / "scenario.toml", "-o", tmp_path / "out").status == 0


def test_a_changed_table_of_format_1_is_still_found(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/released/format-1-exact.zip") as files:
        files.extractall(tmp_path)
    source = tmp_path / "out/ato_tables.c"
    source.write_text(source.read_text().replace(".speed_margin = 0.2f", ".speed_margin = 0.1f"))
    assert "ato_tuning.speed_margin is 0.1 in the C and 0.2 in" in cli("verify", tmp_path / "out").out
    with pytest.raises(mpcgen.InputError, match="earlier mpcgen"):
        mpcgen.Controller(tmp_path / "out").adhesion(0.1)


def test_an_image_of_format_2_is_printed_and_a_change_to_its_tuning_is_found(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/released/format-2-sweep.zip") as files:
        files.extractall(tmp_path)
    assert "float restriction_margin = 0.3" in cli("image", tmp_path / "out", "--table", "tuning").out
    source = tmp_path / "out/ato_tables.c"
    source.write_text(source.read_text().replace(".speed_margin = 0.2f", ".speed_margin = 0.1f"))
    assert "ato_tuning.speed_margin is 0.1 in the C and 0.2 in" in cli("verify", tmp_path / "out").out


def test_a_program_for_the_released_header_runs_on_todays_controller(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/released/format-1-sweep.zip") as files:
        files.extractall(tmp_path)
    mpcgen.generate(tmp_path / "scenario.toml", tmp_path / "new")
    (tmp_path / "more.c").write_text(
        '#include "ato.h"\n'
        "char sized_by_macros[ATO_SECTIONS + ATO_DELAY_TICKS + ATO_RESTRICTIONS + ATO_BAD_TABLES];\n"
        "const char *words = ATO_METHOD ATO_GENERATOR_VERSION; unsigned long identity = ATO_LAW_ID;\n"
    )
    sources = [tmp_path / "out/example/main.c", tmp_path / "more.c", *tmp_path.glob("new/*.c")]
    build = [
        *find_compiler(),
        "-Wall",
        "-Werror",
        f"-I{tmp_path / 'new'}",
        *sources,
        "-lm",
        "-o",
        tmp_path / "run",
    ]
    subprocess.run(build, check=True)
    last = subprocess.run([tmp_path / "run"], check=True, capture_output=True, text=True).stdout.splitlines()[
        -1
    ]
    assert float(last.split()[2]) == pytest.approx(650, abs=0.3)


def test_the_current_format_has_a_sample_of_each_method():
    from mpcgen.version import FORMAT

    assert {f"format-{FORMAT}-sweep", f"format-{FORMAT}-exact"} <= {path.stem for path in RELEASED}
