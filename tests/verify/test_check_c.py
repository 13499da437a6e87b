"""Each step of .ci/check-c, and .ci/prove, fails on a planted fault. CI runs them on sound code."""

import os
import shutil
import subprocess

import pytest
from support import ROOT

import mpcgen

pytestmark = pytest.mark.skipif(
    not (shutil.which("bash") and shutil.which("g++")), reason="needs bash and g++"
)


def check_c(folder, step):
    command = [ROOT / ".ci" / "check-c", folder]
    return subprocess.run(command, env=os.environ | {"STEPS": step}, capture_output=True, text=True)


def test_warnings_refuse_a_double(folder, edit):
    edit(folder / "ato.c", "state->section = section;", "state->command = state->sent * 0.1;")
    done = check_c(folder, "warnings")
    assert done.returncode != 0
    assert "double-promotion" in done.stderr


@pytest.mark.slow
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


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ato_switching_indices_hold(&found)", "true"),
        ("(float)directory->rows[rule->into] - rows", "(float)directory->rows[rule->into]"),
    ],
)
def test_fuzzing_finds_an_index_that_goes_unchecked(folder, edit, old, new):
    edit(folder / "ato_open.c", old, new)
    done = check_c(folder, "fuzz")
    assert done.returncode != 0
    assert "AddressSanitizer" in done.stderr or "runtime error" in done.stderr


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("frama-c"), reason="needs Frama-C")
def test_the_proof_fails_on_a_ring_that_trusts_its_index(tmp_path, edit):
    mpcgen.generate(ROOT / ".ci/small.toml", tmp_path)
    edit(tmp_path / "ato_vehicle.c", "actuator->slot % ATO_SLOTS", "actuator->slot % (ATO_SLOTS + 1U)")
    done = subprocess.run([ROOT / ".ci" / "prove", tmp_path], capture_output=True, text=True)
    assert done.returncode == 1
    assert "ato_vehicle.c" in done.stderr


@pytest.mark.skipif(not shutil.which("cppcheck"), reason="needs cppcheck")
def test_deviation_excuses_its_own_file_only(tmp_path):
    (tmp_path / "ato.h").write_text("#define ATO_UNUSED 1\nvoid ato_f(void);\n")
    (tmp_path / "ato.c").write_text('#include "ato.h"\n#define ATO_ALSO_UNUSED 1\nvoid ato_f(void) {}\n')
    done = check_c(tmp_path, "misra")
    assert done.returncode == 1
    assert "misra-c2012-2.5 ato.c 2" in done.stderr
    assert "ato.h" not in done.stderr
