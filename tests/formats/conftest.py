"""Small input files of each format."""

import json

import pytest

from mpcgen.formats.load import load_scenario

SCENARIO = """
[train]
mass = "200 t"
max_speed = "144 km/h"
length = "80 m"
friction_brake = "200 kN"
resistance = { r0 = "2 kN", r1 = "30 N/(m/s)", r2 = "7 N/(m/s)^2" }
traction = { max_force = "220 kN", max_power = "2.4 MW" }

[track]
stops = [["0 m", "A"], ["2 km", "B"], ["5 km", "C"]]
speed_limits = [["0 m", "90 km/h"], ["1 km", "72 km/h"]]
gradients = [["0 m", "level"], ["1500 m", "5 permil"]]

[timetable]
runs = [{ time = "150 s", dwell = "30 s" }, { time = "3:30" }]
"""


def value(number, unit):
    return {"unit": unit, "value": number}


@pytest.fixture
def write(tmp_path):
    """Write text, bytes or a JSON document to a file of that name."""

    def write(name, content):
        text = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return tmp_path / name

    return write


@pytest.fixture
def scenario_text():
    return SCENARIO


@pytest.fixture
def edited(write):
    """Load the small scenario with one piece of its text replaced."""

    def edited(old="", new="", **options):
        assert old in SCENARIO
        return load_scenario(write("line.toml", SCENARIO.replace(old, new, 1)), **options)

    return edited


@pytest.fixture
def track_json():
    return {
        "metadata": {"id": "Line", "library version": "TTOBench v1.5"},
        "altitude": value(400, "m"),
        "stops": {"unit": "m", "values": [0, 2000, 5000]},
        "speed limits": {"units": {"position": "m", "velocity": "km/h"}, "values": [[0, 90], [1000, 72]]},
        "gradients": {"units": {"position": "km", "slope": "permil"}, "values": [[0, 0], [1.5, 5]]},
        "curvatures": {
            "units": {"position": "m", "radius at start": "m", "radius at end": "m"},
            "values": [[0, "infinity", "infinity"], [100, "infinity", -500], [200, -500, -500]],
        },
        "tunnels": {
            "units": {"position": "m", "length": "m", "cross section": "m^2"},
            "values": [[3000, 400, 40]],
        },
    }


@pytest.fixture
def train_json():
    return {
        "metadata": {"id": "Unit", "library version": "TTOBench v1.5"},
        "num seats": value(200, "-"),
        "mass": value(200, "t"),
        "rho": value(8, "%"),
        "max traction power": value(2400, "kW"),
        "max reg braking power": value(2000, "kW"),
        "max traction force": value(220, "kN"),
        "max reg braking force": value(160, "kN"),
        "max speed": value(144, "km/h"),
        "rolling resistance r0": value(2, "kN"),
        "rolling resistance r1": value(0.01, "kN/(km/h)"),
        "rolling resistance r2": value(0.001, "kN/(km/h)^2"),
        "efficiency traction": value(88, "%"),
        "efficiency reg brake": value(75, "%"),
        "tunnel resistance": {
            "units": {"cross section": "m^2", "coefficient": "kN/(km/h)^2"},
            "values": [[40, 0.0005]],
        },
    }


@pytest.fixture
def files(write, track_json, train_json):
    return write("track.json", track_json), write("train.json", train_json)
