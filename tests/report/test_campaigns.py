"""What the report makes of several campaigns, and of failed and excused runs."""

import json
import re
import shutil
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, cli, make_scenario

from mpcgen.law.store import digest
from mpcgen.pipeline import generate
from mpcgen.report.words import beside_limit
from mpcgen.sil.campaign import run_campaign
from mpcgen.sil.results import read_results, save_campaign
from mpcgen.sil.stamp import is_current, stamp


def campaigns(folder, *options):
    return cli("report", folder, "--json", "--no-simulation", *options).json["evidence"]["campaign"]


def tile(folder, name):
    page = (folder / "report.html").read_text()
    return re.search(rf'<div class="(\w*)"><dt>{name}</dt><dd>([\d.,]+)', page).groups()


@pytest.fixture
def failed(folder):
    """A train of thrice the mass cannot stop."""
    assert cli("sil", folder, "--runs", 2, "--load", 3).status == 1
    return folder


def test_a_failure_outlasts_later_campaigns_until_it_is_cleared(failed):
    worst = read_results(failed, "campaign")["by_fault"]["none"]["promised"]["stop"]["worst"]
    later = cli("sil", failed, "--runs", 1)
    assert (later.status, read_results(failed, "campaign")["runs"]) == (0, 1)
    assert "--clear-campaigns" in later.err
    assert campaigns(failed)["state"] == "failed"
    assert tile(failed, "Worst stop error") == ("failed", f"{worst:,.2f}")
    assert campaigns(failed, "--clear-campaigns")["state"] == "missing"


def test_a_failure_outlasts_other_criteria_but_not_another_controller(failed, scenario):
    generate(replace(scenario, marks=replace(scenario.marks, late=1e4)), failed)
    assert "under earlier settings" in campaigns(failed)["findings"][0]
    generate(make_scenario(), failed)
    assert campaigns(failed)["state"] == "stale"
    cli("sil", failed, "--runs", 1)
    assert campaigns(failed)["state"] == "passed"
    generate(scenario, failed)
    assert campaigns(failed)["state"] == "failed"


def test_a_failure_that_only_the_latest_file_holds_is_kept_too(failed):
    shutil.rmtree(failed / "sil" / "campaigns")
    cli("sil", failed, "--runs", 1)
    assert campaigns(failed)["state"] == "failed"


def test_a_campaign_that_cannot_be_read_is_no_pass(folder):
    (kept,) = (folder / "sil" / "campaigns").glob("*.json")
    cli("sil", folder, "--runs", 1)
    kept.write_text("{")
    assert campaigns(folder)["state"] == "damaged"


def test_runs_add_up_and_a_run_that_was_repeated_counts_once(folder):
    campaigns(folder, "--clear-campaigns")
    for runs, seed in ((2, 0), (3, 0), (3, 0), (2, 1)):
        cli("sil", folder, "--runs", runs, "--seed", seed)
    assert "in 5 runs of 3 campaigns" in campaigns(folder)["summary"]


def test_a_result_is_stamped_with_the_c_that_ran_and_not_with_the_folders(folder):
    campaign, source = run_campaign(folder, 1), folder / "ato.c"
    ran = source.read_text()
    source.write_text(ran + "/* edited */\n")
    save_campaign(campaign, folder)
    assert read_results(folder, "campaign") is None
    source.write_text(ran)
    assert read_results(folder, "campaign")["runs"] == 1


def test_a_released_stamp_that_names_only_the_manifest_counts_while_the_c_matches_that(tmp_path):
    zipfile.ZipFile(ROOT / "tests/released/format-1-sweep.zip").extractall(tmp_path)
    folder = tmp_path / "out"
    manifest = (folder / "manifest.json").read_bytes()
    released = {"format": 1, "law_id": json.loads(manifest)["law_id"], "manifest_sha256": digest(manifest)}
    before = stamp(folder)
    assert is_current(folder, released)
    (folder / "ato.c").write_text("")
    assert not is_current(folder, released)
    assert not is_current(folder, before)


def test_an_excused_overrun_stands_in_the_verdict_in_junit_and_at_the_top_of_the_report(tmp_path):
    line = make_scenario(1000.0, 75.0)
    icy = replace(line.campaign, least_adhesion=0.01, most_adhesion=0.01)
    generate(replace(line, campaign=icy), tmp_path)
    done = cli("sil", tmp_path, "--runs", 12, "--faults", "low-adhesion", "--junit", tmp_path / "junit.xml")
    stored = read_results(tmp_path, "campaign")
    words, worst = (
        stored["excused_summary"],
        stored["by_fault"]["low-adhesion"]["not_promised"]["stop"]["worst"],
    )
    assert worst > 10
    assert re.search(rf"^(PASS|FAIL).*EXCUSED.*{re.escape(words)}", done.out, re.MULTILINE)
    root = ElementTree.parse(tmp_path / "junit.xml").getroot()
    assert words in root.find("testsuite/testcase").get("name")
    assert "skipped" not in root.attrib
    assert campaigns(tmp_path)["excused"] == [f"the train {words}"]
    page = (tmp_path / "report.html").read_text()
    assert page.index(words) < page.index('class="figures"')
    assert f"{worst:,.2f}" in page[page.index('class="figures"') : page.index('class="verdicts"')]


@settings(derandomize=True, deadline=None)
@given(st.sampled_from([0.0, 0.03, 0.3, 1.15 * 0.8, 2.0]), st.floats(1e-9, 100), st.integers(0, 3))
def test_a_value_above_its_limit_never_reads_as_within_it(limit, excess, digits):
    assert beside_limit(0.923, 1.15 * 0.8, 2) == "0.923"
    assert float(beside_limit(limit + excess, limit, digits)) > round(limit, 6)


def test_the_leading_saving_is_the_share_by_which_the_bars_differ(swept):
    total = read_results(swept)["total"]
    saved = 100 * (1 - total["net_energy_kwh"] / total["driver"]["net_energy_kwh"])
    first = re.search(
        r'class="figures">\s*<div class=""><dt>(.*?)</dt><dd>(\S+)', (swept / "report.html").read_text()
    )
    assert (first[1], float(first[2].replace("−", "-"))) == (
        "Saving on a driver",
        pytest.approx(saved, abs=0.05),
    )
