from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook
from support import cli, make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario
from mpcgen.model import Effort
from mpcgen.model.types import KWH
from mpcgen.studies.storage_size import StorageSizeSettings, study_storage_size, with_measured

TWO_SECTIONS = load_scenario("onboard-storage")


def size(scenario=TWO_SECTIONS, **given):
    return study_storage_size(scenario, settings=StorageSizeSettings(**given))


def test_table_7_gives_the_sums_of_what_each_stop_can_store(tmp_path):
    found = cli("study", "storage-size", "bangkok", "--json", "-o", tmp_path / "plot.svg").json
    sums = [14.20, 28.39, 42.59, 56.78, 70.97, 84.29, 95.98, 106.76, 116.78, 124.14]
    assert [row["peak_saved_kwh"] for row in found["sizes"]] == pytest.approx(sums, abs=0.0051)
    assert (found["recommended_ratio"], found["recommended_size_kwh"]) == (0.6, pytest.approx(5.01))
    assert found["sizes"][-1]["printed_daily_saved_kwh"] == pytest.approx(5536.05)
    assert "recommended, 5.01 kWh" in (tmp_path / "plot.svg").read_text()


def test_a_day_weighs_peak_and_off_peak_trips():
    energies = {"peak_energies": (10.0, 4.0), "off_peak_energies": (6.0, 1.0)}
    result = size(ratios=(0.5,), peak_trips=2, off_peak_trips=3, **energies)
    assert (result.saved["daily"][0], result.lost["daily"][0]) == (2 * 9 + 3 * 6, 2 * 5 + 3 * 1)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.floats(0, 1e8), min_size=4, max_size=4), st.floats(0, 1))
def test_the_recommended_size_is_the_least_that_meets_the_target(energies, target):
    result = size(peak_energies=(*energies[:2],), off_peak_energies=(*energies[2:],), target_share=target)
    saved, regenerated = result.saved["daily"], result.regenerated["daily"]
    assert saved + result.lost["daily"] == pytest.approx(regenerated)
    assert np.all(np.diff(saved) >= 0)
    assert saved[result.recommended] >= target * regenerated * (1 - 1e-8)
    assert np.all(saved[: result.recommended] < target * regenerated)


def test_simulated_stops_regenerate_the_kinetic_energy():
    train = make_train(davis=(0.0, 0.0, 0.0), regen=Effort(400e3), traction=Effort(400e3))
    result = size(make_scenario(time=120.0, train=train))  # 2000 m / cap + cap / (1 m/s^2) = 120 s at 20 m/s
    per_squared_speed = train.inertia / 2 * train.regen_efficiency
    assert result.regenerated["peak"] == pytest.approx(per_squared_speed * 25**2, rel=1e-3)
    assert result.regenerated["off_peak"] == pytest.approx(per_squared_speed * 20**2, rel=5e-3)
    assert result.caveats == ()


def test_without_regeneration_no_store_is_recommended():
    result = size(make_scenario(train=make_train(regen=Effort(0.0))), off_peak_caps=(15.0,))
    assert (result.to_dict()["recommended_size_kwh"], result.to_dict()["recommended_ratio"]) == (0, None)
    assert "Nothing is regenerated" in result.notes()[0]


def test_braking_on_the_way_is_pointed_out():
    scenario = make_scenario(limits=((0.0, 25.0), (900.0, 8.0), (950.0, 25.0)))
    assert "also regenerates on the way" in size(scenario, off_peak_caps=(15.0,)).caveats[0]


@pytest.mark.parametrize(
    "text",
    [
        "Peak [kWh],Off-peak [kWh]\n4.5,2\n8,3.25\n",
        "Meter readings\n\nto;Regenerated (MJ);off peak (Wh)\nIntermediate;-16,2;2000\nTerminal;-28,8;3250\n",
    ],
)
def test_measured_energies_are_read_as_spreadsheets_save_them(text, tmp_path):
    (tmp_path / "energies.csv").write_text(text)
    read = with_measured(StorageSizeSettings(), tmp_path / "energies.csv", TWO_SECTIONS)
    assert np.array([read.peak_energies, read.off_peak_energies]).ravel() / KWH == pytest.approx(
        [4.5, 8, 2, 3.25]
    )


def test_a_workbook_may_measure_one_trip_and_leave_the_other_to_simulation(tmp_path):
    book = Workbook()
    for row in (["section", "peak [kWh]"], ["first", 12], ["second", 30]):
        book.active.append(row)
    book.save(tmp_path / "energies.xlsx")
    flags = ("--energies", tmp_path / "energies.xlsx", "--peak-trips", 3, "-o", tmp_path / "plot.svg")
    found = cli("study", "storage-size", "onboard-storage", *flags, "--json").json
    assert found["daily_regenerated_kwh"] == pytest.approx(3 * 42 + 24 * found["off_peak_regenerated_kwh"])
    assert found["off_peak_source"].startswith("simulated")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("section,peak\na,4\nb,5\n", "has no unit"),
        ("section,peak [kWh]\na,4\n", "there are 1 rows, and the journey has 2 sections"),
        ("section,peak [kWh]\na,4\nb,-5\n", "all positive or all negative"),
        ("to,peak [kWh]\nTerminal,4\nIntermediate,5\n", "row 2.*order of travel"),
        ("{}", "must be a CSV or xlsx file"),
    ],
)
def test_a_doubtful_file_is_refused(text, message, tmp_path):
    (tmp_path / "energies.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        with_measured(StorageSizeSettings(), tmp_path / "energies.csv", TWO_SECTIONS)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"peak_energies": ["1 kWh"]}, "'peak_energies' has 1 values, and the journey has 2"),
        ({"peak_trips": 0, "off_peak_trips": 0}, "no trips"),
        ({"ratios": []}, "ratios"),
    ],
)
def test_settings_that_do_not_fit_are_refused(table, message):
    with pytest.raises(InputError, match=message):
        study_storage_size(replace(TWO_SECTIONS, studies={"storage-size": table}))
