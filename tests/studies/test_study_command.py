from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from support import cli, make_scenario

from mpcgen.cli.study import KINDS
from mpcgen.formats.scenario_writer import scenario_to_toml
from mpcgen.model import Stop

HOSTILE = "$\\frac{ <b>東京\x1b[31m $"


@pytest.fixture
def line(tmp_path, monkeypatch):
    """A scenario file in an empty working folder, with names that plots and terminals could misread."""
    monkeypatch.chdir(tmp_path)
    scenario = make_scenario(title=HOSTILE, track={"gradients": ((0.0, 0.002),)})
    track = replace(scenario.track, stops=(Stop(0.0, HOSTILE), Stop(2000.0, "B")))
    Path("line.toml").write_text(scenario_to_toml(replace(scenario, track=track)), encoding="utf-8")
    return "line.toml"


def test_help_lists_all_seven_kinds():
    assert len(KINDS) == 7
    assert all(kind in cli("study", "--help").out for kind in KINDS)


@pytest.mark.parametrize("kind", ["fastest", "fixed-time", "start-up", "timetable"])
def test_study_prints_tables_and_draws_names_as_plain_text(line, kind):
    finished = cli("study", kind, line, "-o", "plots/a.SVG")
    # Whether the name's script can be drawn depends on the fonts that are installed.
    complaints = [line for line in finished.err.splitlines() if "no installed font" not in line]
    assert (finished.status, complaints) == (0, [])
    assert "kWh" in finished.out
    assert "\x1b" not in finished.out
    assert ElementTree.parse("plots/a.SVG").getroot().tag.endswith("svg")


def test_json_names_the_plot_which_is_named_after_the_input(line):
    result = cli("study", "fastest", line, "--json").json
    assert Path(result["plot"]) == Path("generated/studies/line-fastest.png")
    assert Path(result["plot"]).read_bytes().startswith(b"\x89PNG")
    assert result["total_time_s"] == result["sections"][0]["phases"][-1]["end_time_s"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("fastest", "-o", "line.toml"), "must end in one of .png"),
        (("fixed-time", "--time", "50"), "too short"),
        (("start-up", "--top-speed", "300 km/h"), "out of reach"),
        (("timetable", "--step", "0 s"), "step"),
        (("timetable", "--write", "./line.toml"), "would overwrite the input"),
        (("timetable", "--write", "track.json"), "must end in .toml"),
        (("timetable", "--total-time", "3 kg"), "--total-time"),
        (("timetable", "--total-time", "nan"), "--total-time"),
        (("timetable", "--total-time", "1:00"), "60 s is too short"),
    ],
)
def test_bad_input_ends_with_status_2_and_writes_nothing(line, arguments, said):
    before = Path(line).read_bytes()
    finished = cli("study", arguments[0], line, *arguments[1:], "--json")
    assert finished.status == 2
    assert said in finished.json["error"]
    assert [path.name for path in Path().iterdir()] == [line]
    assert Path(line).read_bytes() == before
