"""What all commands share: usage errors, interrupts, the progress bar and places that cannot be written."""

import io
import os
import time

import pytest
from support import cli

from mpcgen.cli import output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("generate cat-linh --method foo", "'foo' is not one of"),
        ("generate cat-linh --frob", "--frob"),
        ("sil out --runs many", "--runs"),
        ("verify", "DIR"),
        ("frob", "frob"),
    ],
)
def test_a_usage_error_is_one_json_object_with_status_2(arguments, cause):
    done = cli(*arguments.split(), "--json")
    assert done.status == 2
    assert cause in done.json["error"]
    assert done.err == f"error: {done.json['error']}\n"


def test_an_interrupt_is_one_json_object_with_status_130(folder, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("mpcgen.sil.simulate.simulate", interrupt)
    done = cli("sil", folder, "--json")
    assert (done.status, done.json) == (130, {"error": "interrupted"})


def test_the_bar_shows_during_work_that_reports_nothing(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setattr(output, "PROGRESS_AFTER", 0)
    monkeypatch.setenv("TERM", "xterm")
    deadline = time.monotonic() + 30
    with output.progress_bar("Synthesis"):
        while "Synthesis" not in terminal.getvalue() and time.monotonic() < deadline:
            time.sleep(0.01)
        assert "Synthesis" in terminal.getvalue()


def test_a_junit_file_with_no_place_is_refused_before_results_are_replaced(folder):
    done = cli("sil", folder, "--junit", folder / "ato.h" / "sil.xml")
    assert done.status == 2
    assert "ato.h is not a folder" in done.err
    assert not (folder / "sil").exists()


@pytest.mark.parametrize("command", ["sil", "hil", "report", "generate cat-linh -o", "run cat-linh -o"])
def test_a_read_only_folder_is_refused_before_the_work(folder, monkeypatch, command):
    # Permissions would not stop root.
    monkeypatch.setattr(os, "access", lambda path, mode: not (path == folder and mode & os.W_OK))
    done = cli(*command.split(), folder)
    assert (done.status, done.out) == (2, "")
    assert f"{folder} is read-only" in done.err


@pytest.mark.parametrize("command", ["sil", "verify"])
def test_a_broken_compiler_is_not_blamed_on_the_controller(folder, monkeypatch, command):
    monkeypatch.setenv("CC", "false")
    done = cli(command, folder)
    assert done.status == 2
    assert "no working C compiler" in done.err
    assert not (folder / command).exists()
