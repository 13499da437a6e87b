import subprocess
import sys
import warnings
from copy import deepcopy

import pytest
from support import DATA, needs_data

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.load import scenario_from_files, scenario_from_toml
from mpcgen.formats.scenario_writer import scenario_to_toml
from mpcgen.model import Effort, PassingPoint, Run, Tunnel
from mpcgen.model.fastest import fastest_run

pytestmark = pytest.mark.filterwarnings("error::mpcgen.errors.InputWarning")
POINTS = [
    [0, 10, 20, 0, 0],
    [1000, 60, 90, 36, None],
    [2500, 170, 200, 0, 0],
    [2500, 230, 260, 0, 0],
    [5000, 460, 462, 0, 0],
]


def journey(points, track="Line"):
    units = {"position": "m"} | {
        f"{side} {kind} constraint": unit
        for kind, unit in (("time", "s"), ("speed", "km/h"))
        for side in ("lower", "upper")
    }
    metadata = {"id": f"{track}_1", "associated track": track}
    return {"metadata": metadata, "timing points": {"units": units, "values": points}}


def test_track_and_train_are_read_in_si_units(files):
    scenario = scenario_from_files(*files)
    train, track = scenario.train, scenario.track
    assert train.resistance(20.0) == pytest.approx(2000 + 10 * 72 + 72**2)
    assert (train.inertia, train.regen, train.regen_efficiency) == (216e3, Effort(160e3, 2e6), 0.75)
    assert track.gradients == ((0, 0), (1500, 0.005))
    assert track.curvature(150) == pytest.approx(-1 / 1000)
    assert track.tunnels == (Tunnel(3000, 400, "cross-section", 40),)
    assert scenario.runs == (Run(0, 2000), Run(2000, 5000))


def test_reading_them_loads_no_slow_library(files):
    script = "import sys, mpcgen.cli.inputs, mpcgen.formats.load as load\n"
    script += "load.scenario_from_files(*sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script, *files], capture_output=True, text=True, check=True
    )
    assert not {"pint", "pydantic", "openpyxl", "ruamel", "scipy"} & set(loaded.stdout.split())


def test_unknown_fields_give_one_warning_and_a_near_miss_an_error(files, write, track_json):
    with pytest.warns(InputWarning, match='track.json: not used: "signals", "wind"$') as caught:
        scenario_from_files(write("track.json", track_json | {"signals": [], "wind": 1}), files[1])
    assert len(caught) == 1
    track_json["gradient"] = track_json.pop("gradients")
    with pytest.raises(InputError, match='did you mean "gradients"'):
        scenario_from_files(write("track.json", track_json), files[1])


def test_swapped_files_are_named_as_such(files):
    with pytest.raises(InputError, match="this is a TTOBench train, and a track is needed"):
        scenario_from_files(*files[::-1])


def test_a_journey_becomes_runs_that_aim_inside_their_windows(files, write):
    assert scenario_from_files(*files, journey=write("j.json", journey(POINTS))).runs == (
        Run(0, 2500, 188, 60, 160, 190, (PassingPoint(1000, 50, 80, 10, None),)),
        Run(2500, 5000, 203, 0, 202, 204),
    )


def test_an_arrival_leaves_later_runs_their_share_of_the_time(files, write):
    points = [[0, 0, 0, 0, 0], [2000, 100, 400, 0, 0], [2000, 130, 430, 0, 0], [5000, 380, 432, 0, 0]]
    scenario = scenario_from_files(*files, journey=write("j.json", journey(points)))
    first, second = (section.trip_time / fastest_run(section).duration for section in scenario.sections)
    assert first == pytest.approx(second, rel=0.03)
    assert sum(run.trip_time + run.dwell for run in scenario.runs) == pytest.approx(430)
    assert scenario.runs[0].dwell == 30


def test_a_track_of_the_first_version_has_fixed_units(files, write, track_json):
    del track_json["tunnels"]
    old = {"id": "Line", "altitude": 400, "stations": [0, 2000, 5000], "gradients": [[0, 0], [1500, 5]]}
    old["speed limits"] = track_json["speed limits"]["values"]
    old["curvatures"] = [[0, 0, 0], [100, 0, -500], [200, -500, -500]]
    new, old = (scenario_from_files(write("t.json", track), files[1]).track for track in (track_json, old))
    assert old == new


@pytest.mark.parametrize("rho", [(8, "%"), (0.08, "-"), (1.08, "-"), (108, "%")])
def test_rho_is_a_share_or_a_factor(files, write, train_json, rho):
    train = write("t.json", train_json | {"rho": {"value": rho[0], "unit": rho[1]}})
    assert scenario_from_files(files[0], train).train.rotating_mass_factor == pytest.approx(1.08)


def test_a_journey_with_falling_positions_runs_the_other_way(files, write):
    back = [[5000 - position, *rest] for position, *rest in POINTS]
    forth, scenario = (
        scenario_from_files(*files, journey=write("j.json", journey(p))) for p in (POINTS, back)
    )
    assert scenario.runs == forth.runs
    assert scenario.track == forth.track.reversed()


def test_the_latest_departure_bounds_the_arrival_before_it(files, write):
    points = [POINTS[0], [2500, 170, None, 0, 0], [2500, None, 190, 0, 0], POINTS[4]]
    first, second = scenario_from_files(*files, journey=write("j.json", journey(points))).runs
    assert (first.trip_time, first.dwell, second.max_time) == (178, 0, 462 - 188)


@pytest.mark.parametrize(
    ("row", "point", "message"),
    [
        (0, [0, 0, 0, None, None], "row 1: the first timing point must have both"),
        (4, [5000, 400, 402, 1, 9], "row 5: the last timing point must have both"),
        (1, [1000, 90, 60, None, None], "row 2: the lower time constraint is above"),
        (1, [1000, 60, 90, 50, 40], "row 2: the lower speed constraint is above"),
        (1, [1000, 60, 90, None, 0], "row 2: a stopping point needs both"),
        (1, [1000, None, 5, None, None], "row 2: the train must pass by 5 s"),
        (1, [2600, 60, 90, None, None], "row 3: .* not in the order"),
        (1, [0, 60, 90, None, None], "row 2: only the arrival"),
        (3, [2600, 230, 260, None, None], "row 3: this stop needs a second row"),
        (4, [5000, 100, 220, 0, 0], "row 5: the train must be here by 220 s"),
        (4, [5001, 400, 402, 0, 0], "row 5: 5001 m is not on the track"),
        (4, [5000, 400, 402, 0], "row 5: expected 5 values"),
    ],
)
def test_a_journey_that_breaks_a_rule_is_refused_naming_the_point(files, write, row, point, message):
    with pytest.raises(InputError, match=f"j.json: timing points, {message}"):
        scenario_from_files(
            *files, journey=write("j.json", journey([*POINTS[:row], point, *POINTS[row + 1 :]]))
        )


def test_a_journey_for_another_track_is_refused(files, write):
    with pytest.raises(InputError, match='for the track "Other", and the track given is "Line"'):
        scenario_from_files(*files, journey=write("j.json", journey(POINTS, "Other")))


def with_each_value_replaced(document, wrong):
    for key in document if isinstance(document, dict) else range(len(document)):
        nested = isinstance(document[key], dict | list)
        for value in [wrong, *(with_each_value_replaced(document[key], wrong) if nested else ())]:
            changed = deepcopy(document)
            changed[key] = value
            yield changed


@pytest.mark.parametrize("wrong", [None, [], {}, "", -1e308, float("nan")], ids=repr)
def test_no_wrong_value_anywhere_ends_in_a_traceback(files, write, track_json, train_json, wrong):
    refused = 0
    for option, document in (("track", track_json), ("train", train_json), ("journey", journey(POINTS))):
        for changed in with_each_value_replaced(document, wrong):
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                try:
                    scenario_from_files(
                        **{"track": files[0], "train": files[1], option: write("x.json", changed)}
                    )
                except InputError:
                    refused += 1
    assert refused > 100


@needs_data
def test_every_public_track_and_train_reads_and_survives_the_writer_in_reverse():
    trains = sorted((DATA / "ttobench/trains").glob("*.json"))
    tracks = sorted((DATA / "ttobench/tracks").glob("*.json"))
    assert len(tracks) > len(trains) > 0
    for index, track in enumerate(tracks):
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            scenario = scenario_from_files(track, trains[index % len(trains)], first=1, last=0, times=[5000])
        assert scenario_from_toml(scenario_to_toml(scenario)) == scenario
