import json
from dataclasses import replace

import pytest
from support import cli, make_scenario

from mpcgen.formats.scenario_writer import scenario_to_toml
from mpcgen.report import report
from mpcgen.sil.results import read_results


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(report, "MOST_RUNS", 10)

    def run(scenario, *options):
        (tmp_path / "line.toml").write_text(scenario_to_toml(scenario))
        return cli("run", "line.toml", "--no-plots", *options)

    return run


def test_run_leaves_the_controller_its_results_and_the_report_and_prints_them_as_one_object(run, tmp_path):
    done, folder = run(make_scenario(), "--name", "metro", "--json"), tmp_path / "generated" / "line"
    result, manifest = done.json, json.loads((folder / "manifest.json").read_text())
    assert (done.status, result["passed"], done.err) == (0, True, "")
    assert (result["law_id"], result["sections"]) == (manifest["law_id"], manifest["sections"])
    assert (result["sil"], result["campaign"]) == (read_results(folder), read_results(folder, "campaign"))
    assert result["campaign"]["runs"] == 10
    assert result["verify"]["passed"]
    assert [key for key, found in result["evidence"].items() if found["state"] != "passed"] == ["hil"]
    assert "metro_law_id" in (tmp_path / result["report"]).read_text()


def test_a_broken_limit_exits_1_and_is_printed_and_reported(run, tmp_path):
    scenario = make_scenario()
    done = run(replace(scenario, marks=replace(scenario.marks, jerk=0.1)), "-o", "out")
    assert done.status == 1
    assert "section 0 (A to B): jerk" in done.out
    assert f"{read_results(tmp_path / 'out')['total']['net_energy_kwh']:.2f}" in done.out
    assert 'class="banner failed"' in (tmp_path / "out" / "report.html").read_text()


def test_an_exact_law_is_printed_and_reported_beside_its_prediction_and_the_sweep(run, tmp_path):
    scenario = make_scenario(1000.0, 120.0)
    sweep = run(scenario, "--json").json
    done = run(scenario, "--method", "exact", "-o", "out")
    (predicted,) = json.loads((tmp_path / "out" / "manifest.json").read_text())["sections"]
    used = (result["total"]["net_energy_kwh"] for result in (read_results(tmp_path / "out"), sweep["sil"]))
    cells = [f"{kwh:.2f} ({3.6 * kwh:.1f})" for kwh in (predicted["predicted_energy_kwh"], *used)]
    assert (done.status, sweep["comparison"]) == (0, None)
    assert " ".join(cells) in " ".join(done.out.split())
    assert all(cell in (tmp_path / "out" / "report.html").read_text() for cell in cells)


def test_an_ideal_controller_is_not_failed_by_disturbances_that_it_was_not_built_for(run):
    done = run(make_scenario(), "--ideal", "--json")
    assert (done.status, done.json["campaign"]) == (0, None)


@pytest.mark.parametrize(
    ("compiler", "time", "message"),
    [
        ("no-such-compiler", 140.0, "no C compiler"),
        ("false", 140.0, "no working C compiler"),
        ("", 50.0, "too short"),
    ],
)
def test_bad_input_exits_2_and_leaves_the_folder_untouched(run, folder, monkeypatch, compiler, time, message):
    def contents():
        return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}

    before = contents()
    monkeypatch.setenv("CC", compiler)
    done = run(make_scenario(time=time), "-o", folder)
    assert (done.status, contents()) == (2, before)
    assert message in done.err


def test_a_strangers_report_stops_the_run_before_anything_is_written(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "report.html").write_text("mine")
    assert run(make_scenario(), "-o", "out").status == 2
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]
