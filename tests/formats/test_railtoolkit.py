import pytest
from support import DATA, needs_data

from mpcgen.errors import InputError, InputWarning
from mpcgen.formats.files import read_track
from mpcgen.formats.load import scenario_from_files
from mpcgen.formats.text import Source
from mpcgen.model.fastest import fastest_run

PATH = """schema_version: "2022.05"
paths:
  - name: Branch
    characteristic_sections: [[500, 72, 0], [1500, 72, 4.5], [2000, 36, 4.5], [3500, 0, 0]]
"""
STOCK = """schema_version: "2022.05"
trains: [{name: Goods, formation: [loco, loco, wagon, coach]}]
vehicles:
  - {id: loco, vehicle_type: traction unit, length: 15, mass: 80, mass_traction: 60, speed_limit: 108,
     base_resistance: 2, rolling_resistance: 1, air_resistance: 5, tractive_effort: [[0, 2e5], [108, 5e4]]}
  - {id: wagon, vehicle_type: freight, length: 20, mass: 20, load_limit: 60, base_resistance: 1.5,
     air_resistance: 4}
  - {id: coach, vehicle_type: passenger, length: 25, mass: 40, base_resistance: 2, rolling_resistance: 0.7,
     air_resistance: 3}
"""
#: Seconds, from the test snapshots of TrainRuns.jl, on the paths const, slope, speed and realworld.
TRAINRUNS = {
    "freight": (745.07, 840.82, 750.45, 8795.03),
    "local": (391.62, 395.52, 523.31, 3437.53),
    "longdistance": (330.75, 331.61, 501.02, 2913.11),
}


def test_a_formation_adds_up_its_vehicles(write):
    scenario = scenario_from_files(write("p.yaml", PATH), write("s.yaml", STOCK))
    train = scenario.train
    assert (train.mass, train.length, train.max_speed, train.max_deceleration) == (280e3, 75, 30, 0.375)
    assert train.traction(15.0) == 2 * 125e3
    loco, wagon = 2 * 60 + 1 * 20 + 5 * 80 * 0.87**2, 80 * (1.5 + 4 * 0.72**2)
    coach = 40 * (2 + 0.7 * 0.72 + 3 * 0.87**2)
    assert train.resistance(20.0) == pytest.approx(9.81 * (2 * loco + wagon + coach))
    assert scenario.track.speed_limits == ((0, 20), (1500, 10))
    assert scenario.track.gradients == ((0, 0), (1000, 0.0045))
    assert scenario.sections[0].name == "500 m to 3500 m"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"2022.05"', '"2030.01"', "mpcgen reads 2022.05"),
        ("wagon, coach]", "wagn]", 'no vehicle "wagn"; did you mean "wagon"'),
        ("loco, loco, wagon", "wagon", "no traction unit"),
        ("air_resistance: 4", "air_resistanse: 4", 'did you mean "air_resistance"'),
        ("mass_traction: 60", "mass_traction: 90", "mass_traction: 90 t is out of range"),
        ("mass: 80", "mass: .nan", "mass: nan is not a finite"),
        ("mass: 80", "mass: 80, mass: 81", "duplicate key"),
        ("mass: 80", "mass: !!python/name:os.system ''", "not valid YAML"),
        ("[108, 5e4]", "[108, 5e4], [50, 1]", "speeds must rise"),
    ],
)
def test_bad_rolling_stock_is_refused(write, old, new, message):
    with pytest.raises(InputError, match=message):
        scenario_from_files(write("p.yaml", PATH), write("s.yaml", STOCK.replace(old, new)))


@pytest.mark.parametrize(
    "rows",
    [
        "[[3500, 1, 0], [2000, 36, 4.5], [1500, 72, 4.5], [500, 72, 0]]",
        "[{position: 500, speed: 72, resistance: 0}, {position: 1500, resistance: 4.5},"
        " {position: 2000, speed: 36}, {position: 3500, speed: 36}]",
    ],
)
def test_a_path_may_descend_or_name_only_what_changes(write, rows):
    other = PATH.replace("2022.05", "2024.07").partition("[[")[0] + rows
    assert read_track(Source(write("a.yaml", other))) == read_track(Source(write("b.yaml", PATH)))


def test_a_single_unit_is_the_train_and_needs_no_speed_limit(write):
    stock = (
        STOCK.partition("trains")[0]
        + "vehicles: [{id: a, vehicle_type: multiple unit, length: 30, mass: 50}]"
    )
    scenario = scenario_from_files(write("p.yaml", PATH), write("s.yaml", stock))
    assert (scenario.train.mass, fastest_run(scenario.sections[0]).speed.max()) == (50e3, pytest.approx(20))
    with pytest.raises(InputError, match='there are 3, and no "trains"'):
        scenario_from_files(write("p.yaml", PATH), write("s.yaml", STOCK.replace("trains:", "#")))


def test_further_paths_are_reported_as_unused(write):
    with pytest.warns(InputWarning, match="not used: all paths but the first"):
        scenario_from_files(write("p.yaml", PATH + "  - name: Other\n"), write("s.yaml", STOCK))


@needs_data
@pytest.mark.filterwarnings("ignore:.*points_of_interest")
@pytest.mark.parametrize("train", TRAINRUNS)
def test_fastest_times_are_within_one_per_cent_of_trainruns(train):
    folder = DATA / "railtoolkit"
    for path, seconds in zip(("const", "slope", "speed", "realworld"), TRAINRUNS[train], strict=True):
        scenario = scenario_from_files(folder / f"paths/{path}.yaml", folder / f"trains/{train}.yaml")
        assert fastest_run(scenario.sections[0]).duration == pytest.approx(seconds, rel=0.01)
