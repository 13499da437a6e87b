"""Each step of .ci/check-c fails on a planted fault. That it passes on sound code is CI's own run of it."""

import os
import shutil
import subprocess

import pytest
from support import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("bash") and shutil.which("g++")), reason="needs bash and g++"
)


def check_c(folder, step):
    command = [ROOT / ".ci" / "check-c", folder]
    return subprocess.run(command, env=os.environ | {"STEPS": step}, capture_output=True, text=True)


def test_warnings_refuse_a_double(folder, edit):
    edit(folder / "ato.c", "state->command = 0.0f;", "state->command = state->force * 0.1;")
    done = check_c(folder, "warnings")
    assert done.returncode != 0
    assert "double-promotion" in done.stderr


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("ato.c", "section < image->sections_count", "section <= image->sections_count", "runtime error"),
        (
            "ato_internal.h",
            "(value >= least) && (value <= most)",
            "!(value < least) && !(value > most)",
            "breaks `",
        ),
    ],
)
def test_hostile_input_finds_a_weakened_test_of_the_arguments(folder, edit, file, old, new, words):
    edit(folder / file, old, new)
    done = check_c(folder, "hostile")
    assert done.returncode != 0
    assert words in done.stderr or "AddressSanitizer" in done.stderr


@pytest.mark.skipif(not shutil.which("cppcheck"), reason="needs cppcheck")
def test_deviation_excuses_its_own_file_only(tmp_path):
    (tmp_path / "ato.h").write_text("#define ATO_UNUSED 1\nvoid ato_f(void);\n")
    (tmp_path / "ato.c").write_text('#include "ato.h"\n#define ATO_ALSO_UNUSED 1\nvoid ato_f(void) {}\n')
    done = check_c(tmp_path, "misra")
    assert done.returncode == 1
    assert "misra-c2012-2.5 ato.c 2" in done.stderr
    assert "ato.h" not in done.stderr
