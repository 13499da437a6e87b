from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, cli, make_scenario

import mpcgen
from mpcgen.formats.scenario_writer import scenario_to_toml


@pytest.mark.parametrize("direction", [1, -1])
def test_a_restriction_lowers_the_limit_from_the_front_to_the_tail_and_nowhere_else(hilly, direction):
    scenario = replace(hilly, track=replace(hilly.track, chainage_origin=9e3, chainage_direction=direction))
    random, at = np.random.default_rng(1), np.arange(0.5, 5000)
    for _ in range(20):
        restricted, expected = scenario, scenario.sections[0].speed_limit(at)
        for first, length, speed in random.integers((-300, 300, 5), (4999, 2000, 35), (3, 3)).tolist():
            ends = random.permutation([first, first + length]) * direction + 9e3
            restricted = mpcgen.restricted(restricted, *ends, speed)
            under = (at >= first) & (at < first + length + scenario.train.length)
            expected = np.where(under, np.minimum(expected, speed), expected)
        assert np.array_equal(restricted.sections[0].speed_limit(at), expected)


def test_a_law_that_plans_for_a_restriction_keeps_it_and_the_timetable(tmp_path):
    (tmp_path / "line.toml").write_text(scenario_to_toml(make_scenario(2500.0, 200.0)))
    done = cli("generate", tmp_path / "line.toml", "-o", tmp_path, "--restrict", "1.9km:1500:36km/h")
    assert "It plans for 36 km/h from 1900 m to 1500 m." in done.out
    law = mpcgen.load_law(tmp_path)
    assert np.allclose(law.scenario.restrictions, [(1900, 1500, 10)])
    assert law.sections[0].guard.envelope([1500, 1975]).max() <= 10
    assert mpcgen.simulate(tmp_path).passed
    assert mpcgen.verify_controller(tmp_path).passed


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("100:200", "FROM:TO:SPEED"),
        ("100:200:40", "unit"),
        ("100:100:40km/h", "two different"),
        ("100:nan:40km/h", "finite"),
        ("100:200:0", "a stop cannot be planned for"),
        ("9e4:1e5:40km/h", "off the journey"),
        ("-1e30:1e30:5km/h", "too short"),
    ],
)
def test_a_restriction_that_cannot_be_planned_for_is_refused(tmp_path, text, words):
    done = cli("generate", ROOT / "generated/example.toml", "-o", tmp_path / "out", f"--restrict={text}")
    assert (done.status, words in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()
