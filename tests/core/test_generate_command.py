import json
import subprocess
import sys
from dataclasses import replace

import pytest
from support import DATA, ROOT, cli, needs_data

import mpcgen
from mpcgen.formats.scenario_writer import scenario_to_toml

EXAMPLE = ROOT / "generated/example.toml"


def test_json_is_the_manifest_with_the_promised_keys(tmp_path):
    done = cli("generate", EXAMPLE, "-o", tmp_path, "--name", "line_1", "--ideal", "--json")
    assert done.json == json.loads((tmp_path / "manifest.json").read_text())
    assert (done.json["format"], done.json["name"], done.json["method"]) == (3, "line_1", "sweep")
    assert done.json["inputs"]["ideal"]
    keys = "length_m trip_time_s fastest_time_s predicted_energy_kwh time_steps regions table_bytes"
    assert all(done.json["sections"][0][key] > 0 for key in keys.split())


def test_the_default_folder_is_named_after_the_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("generate", EXAMPLE).status == 0
    assert (tmp_path / "generated/example/ato.h").is_file()


def test_bad_input_is_one_json_object_and_leaves_the_folder_as_it_was(tmp_path):
    cli("generate", EXAMPLE, "-o", tmp_path)
    before = (tmp_path / "manifest.json").read_bytes()
    done = cli("generate", EXAMPLE, "--time", "20", "-o", tmp_path, "--json")
    assert done.status == 2
    assert "20 s is too short; the fastest run takes" in done.json["error"]
    assert (tmp_path / "manifest.json").read_bytes() == before


def test_a_file_in_place_of_the_folder_is_bad_input(tmp_path):
    (tmp_path / "out").write_text("mine")
    for folder in ("out", "out/deeper"):
        assert cli("generate", EXAMPLE, "-o", tmp_path / folder).status == 2
    assert (tmp_path / "out").read_text() == "mine"


@pytest.fixture
def code_of_ten_kib(monkeypatch):
    """Spares the cross compilers, whose figures have a test of their own."""
    monkeypatch.setattr("mpcgen.budget.code_bytes", lambda _: [(10 * 1024, "a compiler")])


def test_a_smaller_budget_gives_smaller_tables_that_still_pass(hilly, tmp_path, code_of_ten_kib):
    def within(kib):
        return cli(
            "generate", tmp_path / "line.toml", "-o", tmp_path / "out", "--max-kib", kib, "--json"
        ).json

    (tmp_path / "line.toml").write_text(scenario_to_toml(hilly))
    roomy = within(500)
    most = 10 + (roomy["budget"]["kib"] - 10) / 3  # milder cuts cost less than the tick's own scatter
    tight = within(most)
    assert roomy["budget"]["extra_energy_kwh"] == 0
    assert (
        most - 0.7 < tight["budget"]["kib"] <= most < tight["budget"]["finest_kib"] == roomy["budget"]["kib"]
    )
    assert 0 < tight["budget"]["extra_energy_percent"] < 3
    assert mpcgen.simulate(tmp_path / "out").passed


def test_a_budget_that_is_too_small_is_refused_with_one_that_works(hilly, tmp_path, code_of_ten_kib):
    with pytest.raises(mpcgen.InputError, match="8 KiB is too small") as refusal:
        mpcgen.generate(replace(hilly, sweep=replace(hilly.sweep, max_kib=8.0)), tmp_path / "out")
    assert not (tmp_path / "out").exists()
    least = float(str(refusal.value).split()[-2])
    assert (
        mpcgen.generate(replace(hilly, sweep=replace(hilly.sweep, max_kib=least)), tmp_path)["budget"]["kib"]
        <= least
    )


@needs_data
def test_generating_from_ttobench_files_imports_no_slow_library(tmp_path):
    track, train = DATA / "ttobench/tracks/00_reference.json", DATA / "ttobench/trains/CN_Beijing_Subway.json"
    arguments = ["generate", "--track", track, "--train", train, "--to", "1", "--time", "600", "-o", tmp_path]
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "mpcgen", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "jinja2" in imported
    assert not imported & {"scipy", "matplotlib", "cvxpy", "pint", "polytope", "shapely"}


def test_every_public_name_can_be_imported():
    assert all(hasattr(mpcgen, name) for name in mpcgen.__all__)
    assert not hasattr(mpcgen, "no_such_name")
