"""The samples and commands of docs/formats.md and docs/start.md."""

import re
import shlex

import pytest
from support import ROOT, cli

from mpcgen.formats.load import scenario_from_files
from mpcgen.formats.sheets import effort, timetable, track_layout
from mpcgen.formats.sheets.words import letters

FORMATS, START = ((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("formats.md", "start.md"))
#: These columns are told by their neighbours, not by their headers.
UNNAMED = {"end plus", "other position"}


def blocks(language, page):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


@pytest.mark.parametrize(
    "layout", [track_layout.LAYOUT, effort.LAYOUT, timetable.LAYOUT], ids=lambda one: one.kind
)
def test_the_manual_names_every_column(layout):
    named = {
        key for word in re.findall(r"`([^`\n]+)`", FORMATS) for key in layout.meanings.get(letters(word), ())
    }
    assert layout.headers.keys() - named - UNNAMED == set()


def test_the_samples_of_spreadsheets_are_read(files, write):
    line, curves, times = (write(f"{n}.csv", sample) for n, sample in enumerate(blocks("csv", FORMATS)))
    scenario = scenario_from_files(line, files[1], effort=curves, journey=times)
    assert [(run.end, run.trip_time, run.dwell) for run in scenario.runs] == [(2400, 160, 30), (6100, 200, 0)]


@pytest.fixture
def commands(write, tmp_path, monkeypatch):
    """The arguments of each command of the worked path, in a folder with its files."""
    monkeypatch.chdir(tmp_path)
    write("line.csv", *blocks("csv", START))
    write("line.toml", *blocks("toml", START))
    return [shlex.split(line)[1:] for block in blocks("sh", START) for line in block.splitlines()]


def test_the_worked_path_begins_as_it_shows(commands):
    result = cli(*commands[0], "--no-plots")
    assert (result.out.startswith(*blocks("text", START)), result.err) == (True, "")


@pytest.mark.slow
def test_the_worked_path_leads_to_firmware(commands, tmp_path):
    for extra in ("unicorn", "ziglang"):
        pytest.importorskip(extra)
    for arguments in commands:
        result = cli(*arguments)
        assert (result.status, result.err) == (0, ""), arguments
    assert all(
        (tmp_path / name).is_file() for name in ("out/ato.img", "out/report.html", "firmware/Makefile")
    )
