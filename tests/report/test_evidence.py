import json
import re
import shutil
from dataclasses import replace

import pytest
from support import cli, make_scenario

from mpcgen.pipeline import generate
from mpcgen.report.report import short_campaign_runs
from mpcgen.sil.results import read_results


def states(done):
    return {key: verdict["state"] for key, verdict in done.json["evidence"].items()}


def report(folder, *options):
    """Also checks that the page shows the states that the JSON gives."""
    done = cli("report", folder, "--json", *options)
    page = (folder / "report.html").read_text()
    assert dict(re.findall(r'id="verdict-(\w+)"><span class="badge (\w+)"', page)) == states(done)
    assert f'class="banner {done.json["verdict"]}"' in page
    return done, page


def edit_json(path, change):
    stored = json.loads(path.read_text())
    change(stored)
    path.write_text(json.dumps(stored))


def test_missing_evidence_is_named_with_its_command_and_is_no_pass(folder):
    done, page = report(folder)
    assert (done.status, done.json["verdict"]) == (0, "incomplete")
    assert states(done) == {
        "sil": "passed",
        "campaign": "passed",
        "verify": "missing",
        "hil": "missing",
        "files": "passed",
    }
    assert "mpcgen verify DIR" in page
    assert f"Run: mpcgen hil {folder}" in cli("report", folder).out


def test_what_verify_and_hil_store_completes_the_report_and_can_fail_it(folder):
    pytest.importorskip("unicorn")
    checks = cli("verify", folder, "--json").json["checks"]
    target = cli("hil", folder, "--states", 100, "--json").json
    done, page = report(folder)
    assert (done.status, done.json["verdict"]) == (0, "passed")
    assert all(f"<strong>{check['name']}</strong>" in page for check in checks)
    for figure in ("flash_bytes", "ram_bytes", "stack_bytes", "max_step_instructions"):
        assert f">{target[figure]:,}</td>" in page

    edit_json(folder / "hil" / "results.json", lambda stored: stored.update(mismatches=3))
    edit_json(folder / "verify" / "results.json", lambda stored: stored["checks"][0].update(passed=False))
    done, _ = report(folder)
    assert (done.status, states(done)["hil"], states(done)["verify"]) == (1, "failed", "failed")


def test_the_report_keeps_current_results_and_has_equal_bytes_anywhere(folder, swept):
    report(folder)
    assert read_results(folder, "campaign")["runs"] == 12
    assert (folder / "report.html").read_bytes() == (swept / "report.html").read_bytes()


def test_results_of_another_law_are_stale_until_they_are_driven_again(folder):
    generate(make_scenario(), folder)
    done, page = report(folder, "--no-simulation")
    assert (states(done)["sil"], states(done)["campaign"]) == ("stale", "stale")
    assert "another law" in page
    assert "Net energy" not in page

    (folder / "sil" / "speed.png").touch()
    done, _ = report(folder)
    assert (states(done)["sil"], states(done)["campaign"]) == ("passed", "passed")
    assert read_results(folder)["law_id"] == done.json["law_id"]
    assert not (folder / "sil" / "speed.png").exists()


def test_results_against_other_criteria_are_stale_although_the_law_is_the_same(folder, scenario):
    law_id = read_results(folder)["law_id"]
    assert generate(replace(scenario, marks=replace(scenario.marks, late=1e-4)), folder)["law_id"] == law_id
    assert states(report(folder, "--no-simulation")[0])["sil"] == "stale"


@pytest.mark.parametrize(
    ("name", "content", "finding"),
    [
        ("ato_guard.c", "/* gone */", "ato_guard.c was changed"),
        ("extra.c", "int extra;", "extra.c is not in the manifest"),
        ("law.npz", "no archive", "law.npz was changed"),
        ("ato.h", None, "ato.h is missing"),
    ],
)
def test_an_altered_controller_fails_and_none_of_its_results_count(folder, name, content, finding):
    (folder / name).unlink() if content is None else (folder / name).write_text(content)
    done, page = report(folder)
    assert (done.status, done.json["evidence"]["files"]["findings"]) == (1, [finding])
    assert "badge passed" not in page


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("results.json", lambda text: text[:200]),
        ("results.json", lambda text: "[]"),
        ("results.json", lambda text: text.replace('"passed": true', '"passed": "no"')),
        ("results.json", lambda text: re.sub(r'"jerk_mps3": [\d.]+', '"jerk_mps3": NaN', text)),
        ("trace.csv", lambda text: ""),
        ("trace.csv", lambda text: text[: text.index("\n") + 1]),
        ("trace.csv", lambda text: text[: text.index("\n1,")]),
        ("trace.csv", lambda text: text[: text.index("\n1,30.000")]),
    ],
)
def test_damaged_results_are_no_pass(folder, name, damage):
    path = folder / "sil" / name
    path.write_text(damage(path.read_text()))
    assert states(report(folder, "--no-simulation")[0])["sil"] == "damaged"


def test_a_broken_criterion_fails_the_report_and_is_named(folder):
    cli("sil", folder, "--restrict", "3000:2900:0", "--no-plots")
    done, page = report(folder)
    assert (done.status, done.json["verdict"]) == (1, "failed")
    assert re.match(r"section 1 .*missed arrivals", done.json["evidence"]["sil"]["findings"][0])
    assert "Temporary speed limits were in force" in page


def test_without_a_compiler_the_report_says_what_it_lacks(folder, monkeypatch):
    shutil.rmtree(folder / "sil")
    monkeypatch.setenv("CC", "no-such-compiler")
    done, _ = report(folder)
    assert (done.status, states(done)["sil"]) == (0, "missing")
    assert "no C compiler" in done.err


def test_a_strangers_report_is_not_overwritten(folder):
    (folder / "report.html").write_text("<p>mine")
    assert cli("report", folder).status == 2
    assert (folder / "report.html").read_text() == "<p>mine"


def test_a_folder_without_a_sound_manifest_is_bad_input(folder, tmp_path):
    assert "no manifest.json" in cli("report", tmp_path / "nowhere").err
    edit_json(folder / "manifest.json", lambda stored: stored["sections"][1].pop("regions"))
    done = cli("report", folder)
    assert done.status == 2
    assert "sections.1.regions" in done.err


def test_a_short_campaign_has_fewer_runs_on_a_longer_journey_and_none_without_margins():
    runs = [short_campaign_runs(make_scenario(time=time)) for time in (100.0, 1000.0, 100_000.0)]
    assert runs == [200, 50, 10]
    assert short_campaign_runs(make_scenario(ideal=True)) == 0
