import signal
import subprocess
import sys

import pytest
from support import cli
from workbooks import workbook

from mpcgen.errors import InputWarning
from mpcgen.formats.load import load_scenario

BOOK = workbook(
    Postaje="Name,km\nWest,12\nEast,9",
    Line="From (km),To (km),Tempo,Gradient (‰),Old\n12,11,72,10,1\n11,9,90,-2,2",
    Effort="Speed (m/s),Traction (kN),Friction brake (kN)\n0,200,180\n40,100,140",
)
DECLARED = ("--sheet", "Postaje=stops", "--column", "Tempo=speed limit [km/h]", "--ignore", "Old")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("b.xlsx", BOOK)


def test_inspect_gives_the_line_in_its_own_chainage_and_where_each_part_came_from():
    found = cli("inspect", "--track", "b.xlsx", "--effort", "b.xlsx", *DECLARED, "--json", "--no-plots").json
    assert [(s["name"], s["chainage_m"], s["height_m"]) for s in found["track"]["stops"]] == [
        ("West", 12000, 0),
        ("East", 9000, pytest.approx(10 - 4)),
    ]
    assert found["track"]["speed_limits"][1] == {"from_m": 11000, "to_m": 9000, "limit_mps": 25}
    assert (found["track"]["length_m"], found["effort"]["friction_brake_n"][-1]) == (3000, 140e3)
    assert {source["what"]: (source["sheet"], source["column"]) for source in found["sources"]} == {
        "stops": ("Postaje", "km, Name"),
        "speed limits": ("Line", "From (km), To (km), Tempo"),
        "gradients": ("Line", "From (km), To (km), Gradient (‰)"),
        "traction": ("Effort", "Speed (m/s), Traction (kN)"),
        "friction brake": ("Effort", "Speed (m/s), Friction brake (kN)"),
    }


def test_inspect_prints_tables_and_draws_a_plot(files, tmp_path):
    out = cli("inspect", "b.xlsx", "--train", files[1], *DECLARED, "--from", "East", "--to", "West").out
    assert "Track b: 3000.0 m, gradients from -10.0 to +2.0 ‰, straight" in out
    assert ["West", "12000.0", "3000.0", "-6.0"] in [line.split() for line in out.splitlines()]
    assert (tmp_path / "generated/inspect/b.png").read_bytes().startswith(b"\x89PNG")


def test_a_scenario_declares_what_the_command_line_can(write, scenario_text):
    train = scenario_text.partition("[track]")[0]
    declared = 'ignore = ["Old"]\ncolumns = { Tempo = "speed limit [km/h]" }\nsheets = { Postaje = "stops" }'
    path = write("s.toml", f'track = "b.xlsx"\n{train}\n[input]\n{declared}')
    assert load_scenario(path, effort="b.xlsx").train.max_friction(20.0) == 160e3
    with pytest.warns(InputWarning, match='not met in the input: "Olde"'):
        track = load_scenario(path, ignore=["Olde"], columns={"Tempo": "limit [m/s]"}).track
    assert track.speed_limits == ((0, 72), (1000, 90))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("b.xlsx",), '--sheet "Postaje=MEANING"|--column "Tempo=MEANING"'),
        (("b.xlsx", "--column", "Tempo"), 'expected a name, "=" and its meaning'),
        (("b.xlsx", "--sheet", "Postaje=stopps"), 'did you mean "stop"'),
        (("--effort", "b.xlsx", "--journey", "b.xlsx"), "--journey needs --track"),
        ((), "give a scenario file"),
    ],
)
def test_inspect_refuses_with_the_way_out(arguments, cause):
    result = cli("inspect", *arguments)
    assert result.status == 2
    assert any(part in result.err for part in cause.split("|"))


@pytest.mark.parametrize(
    "library",
    [
        "try:\n    interrupt()\nexcept KeyboardInterrupt:\n    raise ImportError('half imported')",
        "class Lock:\n    def __del__(self):\n        interrupt()\nLock()\ntime.sleep(0.01)\n"
        "[time.sleep(0.05) for _ in range(200)]",
    ],
    ids=["as another error", "in a callback"],
)
def test_an_interrupt_during_start_up_prints_no_traceback(write, library):
    write(
        "typer.py",
        f"import signal, time\ndef interrupt():\n    signal.raise_signal(signal.SIGINT)\n{library}",
    )
    start = f"import signal; signal.signal({int(signal.SIGINT)}, signal.default_int_handler)\n"
    start += "from mpcgen.__main__ import program; program()"
    ended = subprocess.run([sys.executable, "-c", start], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, "")
