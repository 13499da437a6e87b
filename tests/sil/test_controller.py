"""Compiling and loading, with a mock whose answers are known."""

import json
import shutil
import tempfile

import pytest

from mpcgen.errors import InputError
from mpcgen.sil.compiler import find_compiler
from mpcgen.sil.controller import Controller, Status

MOCK = """
#include <stdint.h>
typedef struct { float ticks, limit; } state;
uint32_t mock_state_bytes(void) { return sizeof(state); }
uint32_t mock_law_id(void) { return IDENTITY; }
int mock_self_test(void) { return 0; }
void mock_init(state *s, uint16_t section) { s->ticks = 100.0f * section; s->limit = 0; }
int mock_step(state *s, float x, float v, float t, float *f) {
    *f = ++s->ticks + s->limit + x * v;
    return t < 0;
}
int mock_law(uint16_t section, uint16_t steps, float x, float v, float *f) {
    *f = steps * x - v;
    return section;
}
int mock_restrict(state *s, uint8_t slot, float a, float b, float v) { s->limit = v * (b - a); return slot; }
int mock_lift(state *s, uint8_t slot) { s->limit = 0; return slot; }
"""


@pytest.fixture
def mock(generated, tmp_path):
    folder = tmp_path / "a 'mock' folder"
    folder.mkdir()
    manifest = json.loads((generated / "manifest.json").read_text()) | {"name": "mock"}
    (folder / "manifest.json").write_text(json.dumps(manifest))
    (folder / "mock.c").write_text(MOCK.replace("IDENTITY", "1"))
    return folder


def test_each_function_reaches_the_c_with_its_arguments(mock):
    controller = Controller(mock)
    controller.init(2)
    assert controller.step(3, 4, 1) == (Status.OK, 213)
    assert controller.restrict(3, 10, 30, 0.5) == Status.BAD_INPUT
    assert controller.step(0, 0, -1) == (Status.LATE, 212)
    assert controller.lift(0) == controller.self_test() == Status.OK
    assert controller.step(0, 0, 1) == (Status.OK, 203)
    assert controller.law(2, 5, 7, 1) == (Status.OUTSIDE_LAW, 34)


def test_new_code_is_loaded_beside_the_old_and_nothing_is_left_behind(mock, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    old = Controller(mock)
    (mock / "mock.c").write_text(MOCK.replace("IDENTITY", "2"))
    assert (old.law_id(), Controller(mock).law_id()) == (1, 2)
    assert sorted(path.name for path in mock.iterdir()) == ["manifest.json", "mock.c"]
    assert not list(scratch.iterdir())


def test_cc_may_have_arguments(mock, monkeypatch):
    (mock / "mock.c").write_text(MOCK)
    monkeypatch.setenv("CC", f"{find_compiler()[0]} '-DIDENTITY=(40 + 2)'")
    assert Controller(mock).law_id() == 42


@pytest.mark.parametrize(("variable", "value"), [("PATH", ""), ("CC", "no-such-cc -O2"), ("CC", "'cc")])
def test_a_missing_compiler_is_bad_input(monkeypatch, variable, value):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv(variable, value)
    with pytest.raises(InputError, match="no C compiler"):
        find_compiler()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "no manifest.json"),
        (lambda folder: (folder / "manifest.json").write_text('{"name": "an app"}'), "missing or damaged"),
        (lambda folder: (folder / "mock.c").unlink(), r"\.c files are missing"),
        (lambda folder: (folder / "mock.c").write_text("int x = ;"), r"controller: mock\.c:1:"),
        (lambda folder: (folder / "mock.c").write_text("int other;"), "no function mock_init"),
        (lambda folder: (folder / "x.c").write_text("int f(void); int g(void) { return f(); }"), "symbol"),
    ],
)
def test_a_damaged_folder_is_refused_with_the_cause(mock, damage, message):
    damage(mock)
    with pytest.raises(InputError, match=message) as refusal:
        Controller(mock)
    assert str(mock) in str(refusal.value)
