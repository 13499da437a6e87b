import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from support import cli

from mpcgen.model import bounds
from mpcgen.sil.results import read_results


def trace_of(folder):
    return np.genfromtxt(folder / "sil" / "trace.csv", delimiter=",", names=True)


def test_the_results_agree_with_the_trace_and_are_stored_as_printed(folder):
    done = cli("sil", folder, "--json")
    assert (done.status, done.json["passed"]) == (0, True)
    assert read_results(folder) == done.json
    trace = trace_of(folder)
    for section in done.json["sections"]:
        rows = trace[trace["section"] == section["index"]]
        work = np.sum(np.maximum(rows["force_n"], 0) * rows["speed_mps"]) * 0.05
        arrival = rows["time_s"][rows["speed_mps"] > 0][-1]
        assert section["drawn_energy_kwh"] == pytest.approx(work / 0.88 / 3.6e6, rel=1e-3)
        assert section["stop_error_m"] == pytest.approx(
            rows["position_m"][-1] - section["length_m"], abs=1e-3
        )
        assert section["arrival_error_s"] == pytest.approx(arrival - section["trip_time_s"], abs=0.06)
        assert section["flat_out"]["saving_percent"] > section["constant_speed"]["saving_percent"] > 0
        assert sum(section["status_shares"].values()) == pytest.approx(1)
    assert trace["chainage_m"][[0, -1]] == pytest.approx([5000, 2400], abs=0.3)


def test_results_go_stale_with_the_law_or_the_inputs(folder):
    assert read_results(folder) is None
    cli("sil", folder, "--no-plots")
    manifest = json.loads((folder / "manifest.json").read_text())
    for change in ({"law_id": "00000000"}, {"inputs": manifest["inputs"] | {"marks": {"stop": 0.01}}}, {}):
        (folder / "manifest.json").write_text(json.dumps(manifest | change))
        assert (read_results(folder) is None) == bool(change)


def test_a_restriction_by_chainage_slows_both_sections_that_it_touches(folder):
    done = cli("sil", folder, "--restrict", "3.6km:4000:18km/h", "--no-plots")
    assert done.status == 0
    assert ", as a temporary restriction held the train back" in done.out
    trace = trace_of(folder)
    for section in (0, 1):
        rows = trace[
            (trace["section"] == section) & (trace["chainage_m"] < 4000) & (trace["chainage_m"] > 3520)
        ]
        assert set(rows["limit_mps"]) == {5}
        assert 4.5 < rows["speed_mps"].max() <= 5


def test_a_stop_signal_holds_the_train_for_its_wait(folder):
    assert cli("sil", folder, "--restrict", "4500:4400:0:20", "--no-plots").status == 0
    trace = trace_of(folder)
    waiting = trace[(trace["speed_mps"] == 0) & (abs(trace["chainage_m"] - 4505) < 5)]
    assert len(waiting) * 0.05 == pytest.approx(21, abs=1)


def test_a_train_that_never_arrives_fails_cleanly(folder, tmp_path):
    done = cli("sil", folder, "--restrict", "3000:2900:0", "--junit", tmp_path / "junit.xml")
    assert done.status == 1
    assert re.search(r"FAIL section 1 .*does not arrive: after \d+ s it is at 300\d m", done.out)
    first, second = read_results(folder)["sections"]
    assert (first["passed"], second["passed"], second["stop_error_m"]) == (True, False, None)
    (failure,) = ElementTree.parse(tmp_path / "junit.xml").iterfind(".//testcase[failure]")
    assert failure.attrib == {"classname": "section 1 (B <& > to C)", "name": "arrival"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--restrict 4000:3900:40", "no unit"),
        ("--restrict 4000:3900", "FROM:TO:SPEED"),
        ("--restrict 100:200:40km/h", "off the journey, from 5000 m to 2400 m"),
        ("--restrict 4000:4000:40km/h", "different"),
        ("--restrict 4000:3900:-4km/h", "its speed"),
        ("--restrict 4000:3900:40km/h:5", "only to a restriction to speed 0"),
        ("--restrict 4000:3900:40km/h " * 30, "refuses the restriction from 4000 m to 3900 m"),
        ("--load 110", "share of the train's mass"),
        ("--delay nan", "not a finite number"),
        ("--delay 5kg", "--delay"),
        ("--runs 0", "out of range"),
        ("--runs 5 --workers 0", "out of range"),
        ("--runs 5 --faults leaves", "no fault .*low-adhesion"),
        ("--faults all", "add --runs"),
        ("--replay -1", "not the seed of a run"),
        ("--replay 10 --runs 5", "leave out"),
    ],
)
def test_bad_options_exit_2_and_write_nothing(folder, arguments, message):
    done = cli("sil", folder, *arguments.split())
    assert done.status == 2
    assert re.search(message, done.err)
    assert not (folder / "sil").exists()


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "message"),
    [
        ("ato_tables.c", r"1200\.0f", "1201.0f", "self-test"),
        ("manifest.json", r'"law_id": "\w+"', '"law_id": "00000000"', "another law"),
    ],
)
def test_c_that_is_not_the_manifests_law_is_refused(folder, name, pattern, replacement, message):
    (folder / name).write_text(re.sub(pattern, replacement, (folder / name).read_text()))
    done = cli("sil", folder, "--json")
    assert done.status == 2
    assert message in done.json["error"]


def test_a_journey_too_long_to_trace_is_refused_and_a_campaign_still_drives_it(folder, monkeypatch):
    monkeypatch.setattr(bounds, "MAX_TRACED_TICKS", 4000)
    done = cli("sil", folder)
    assert done.status == 2
    assert "4,400 ticks" in done.err
    assert cli("sil", folder, "--runs", 1).status == 0
    assert cli("run", "cat-linh", "-o", folder / "new").status == 2
    assert not (folder / "new").exists()


def test_a_campaign_says_beside_its_verdict_which_faults_it_lacks(folder, tmp_path):
    plain = cli("sil", folder, "--runs", 2, "--junit", tmp_path / "junit.xml").out
    assert re.search(r"PASS.*WITHOUT FAULTS.\nFaults NOT drawn: low-adhesion.*\n.*--faults all", plain)
    assert len(ElementTree.parse(tmp_path / "junit.xml").findall(".//testcase[@name='not drawn']")) == 9
    assert "at least 10 runs" in cli("sil", folder, "--runs", 2, "--faults", "all").out
    assert "NOT drawn" not in cli("sil", folder, "--runs", 10, "--faults", "all").out
