import re

import pytest
import typer
from support import cli
from typer.testing import CliRunner

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.formats.load import example_files, load_scenario
from mpcgen.model.fastest import fastest_run


@pytest.fixture
def invoke(files, monkeypatch):
    """Run a command that only takes a scenario. Gives the result, and the scenario if it got one."""
    monkeypatch.chdir(files[0].parent)
    app, taken = typer.Typer(), []

    @app.command()
    @takes_scenario
    def take(scenario, as_json: JsonFlag = False):
        taken.append(scenario)

    def invoke(arguments):
        arguments = arguments.replace("FILES", "--track track.json --train train.json")
        return CliRunner().invoke(app, arguments.split()), taken.pop() if taken else None

    return invoke


def test_the_options_reach_the_scenario(invoke, write):
    write("e.csv", "speed [m/s],force [kN]\n0,100\n40,100")
    _, scenario = invoke("FILES --from 2 --to 0 --time 3:20,150 --effort e.csv --spread-mass")
    assert [(s.name, s.trip_time) for s in scenario.sections] == [
        ("5000 m to 2000 m", 200),
        ("2000 m to 0 m", 150),
    ]
    assert scenario.spread_mass
    assert scenario.train.traction(30.0) == 100e3
    assert [s.name for s in invoke("cat-linh --to Lang --time 300")[1].sections] == ["Cat Linh to Lang"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "give a scenario file"),
        ("catlinh", 'did you mean "cat-linh"'),
        ("missing.toml", "missing.toml: cannot read the file"),
        ("track.json", "--track and --train"),
        ("koncar --track track.json", "give either it"),
        ("--track track.json", "needs --train"),
        ("--track . --train train.json", "cannot read the file"),
        ("FILES --to 3", "--to: there is no stop 3; the track has stops 0 to 2"),
        ("FILES --from -1", "--from: there is no stop -1"),
        ("FILES --from 1 --to 1", "the same stop"),
        ("FILES --time 1,2,3", "3 times are given"),
        ("FILES --time 100 --time 200", "more than once"),
        ("FILES --time nan", "not a finite"),
        ("FILES --time -5", "out of range"),
        ("FILES --time soon", "--time: expected a number"),
        ("FILES --time 400 --journey j.json", "give one of them"),
        ("FILES --etcs", "has no ETCS braking data"),
    ],
)
def test_bad_arguments_end_with_status_2_and_the_cause(invoke, arguments, message):
    result, scenario = invoke(arguments + " --json")
    assert (result.exit_code, scenario) == (2, None)
    assert message in result.stderr
    assert result.stdout.startswith('{"error": ')


@pytest.mark.filterwarnings("error")
def test_init_writes_a_feasible_scenario_whose_listed_settings_are_the_defaults(tmp_path, write):
    path = tmp_path / "new" / "line.toml"
    assert cli("init", path, "--json").json == {"path": str(path)}
    scenario = load_scenario(path)
    assert all(1.1 * fastest_run(section).duration < section.trip_time for section in scenario.sections)
    head, settings = path.read_text(encoding="utf-8").split("[service]")
    assert '# lag = "0.5 s"' in settings
    assert load_scenario(write("all.toml", head + "[service]" + re.sub("(?m)^# ", "", settings))) == scenario


def test_init_copies_an_example_and_never_overwrites(tmp_path):
    path = tmp_path / "line.toml"
    assert cli("init", path, "--example", "koncar").status == 0
    again = cli("init", path)
    assert (again.status, "exists already" in again.err) == (2, True)
    assert load_scenario(path) == load_scenario("koncar")


def test_examples_lists_every_bundled_scenario():
    listed = {example["name"]: example for example in cli("examples", "--json").json["examples"]}
    assert listed.keys() == example_files().keys()
    assert (listed["cat-linh"]["sections"], listed["koncar"]["method"]) == (11, "exact")
