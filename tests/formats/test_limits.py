"""Decoding, and the limits on what a file may ask of the readers."""

import io
import json
import zipfile

import pytest

from mpcgen.errors import InputError
from mpcgen.formats.files import read_track
from mpcgen.formats.load import load_scenario
from mpcgen.formats.runs import checked_runs
from mpcgen.formats.text import Source
from mpcgen.model import PassingPoint, Run, bounds

YAML = 'schema_version: "2022.05"\npaths:\n  - name: Süd\n    characteristic_sections: [[0, 80, 1], [900]]\n'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_every_format_reads_the_same_in_any_unicode_encoding(
    write, scenario_text, track_json, encoding, ending
):
    texts = {"a.toml": scenario_text, "a.json": json.dumps(track_json, indent=1), "a.yaml": YAML}
    for name, text in texts.items():
        read = load_scenario if name == "a.toml" else lambda path: read_track(Source(path))
        assert read(write(name, text.replace("\n", ending).encode(encoding))) == read(write(name, text))


def aliases(merge):
    levels = (", ".join([f"*a{n}"] * 9) for n in range(12))
    rows = [
        f"a{n + 1}: &a{n + 1} " + (f"{{<<: [{refs}]}}" if merge else f"[{refs}]")
        for n, refs in enumerate(levels)
    ]
    return "a0: &a0 {x: 1}\n" + "\n".join(rows)


def zip_of_zeros():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(bounds.MAX_FILE_BYTES + 1))
    return data.getvalue()


def line_of(rows, name=""):
    return "km,limit [km/h],stop\n" + "".join(f"{n},80,{name}\n" for n in range(rows))


BEYOND = {
    "size.json": (lambda: bytes(bounds.MAX_FILE_BYTES + 1), "larger than the limit of 32 MiB"),
    "size.yaml": (lambda: "- 1\n" * 600_000, "limit of 2 MiB for YAML"),
    "zip.xlsx": (zip_of_zeros, "unpacks to more than the limit"),
    "cut.xlsx": (lambda: b"PK\x03\x04 cut short", "not a readable xlsx"),
    "old.xls": (lambda: b"\xd0\xcf\x11\xe0", "save it as plain xlsx"),
    "binary.csv": (lambda: bytes(range(256)), "not a text file"),
    "deep.json": (lambda: "[" * 100_000, "nested deeper"),
    "deepish.json": (lambda: "[" * 40 + "]" * 40, "nested deeper"),
    "twice.json": (lambda: '{"stops": 1, "stops": 2}', '"stops" is given twice'),
    "digits.json": (lambda: "9" * 5000, "not valid JSON"),
    "deep.yaml": (lambda: "[" * 100_000, "nested deeper"),
    "cycle.yaml": (lambda: "a: &a [*a]", "nested deeper"),
    "aliases.yaml": (lambda: aliases(merge=False), "expands to more than the limit"),
    "merges.yaml": (lambda: aliases(merge=True), "expands to more than the limit"),
    "deep.toml": (lambda: "a = " + "[" * 100_000, "nested deeper"),
    "dots.toml": (lambda: "a." * 400_000 + "a = 1", "nested deeper"),
    "line.csv": (lambda: "x" * (bounds.MAX_LINE_CHARACTERS + 1), "line 1 is longer than the limit"),
    "rows.csv": (lambda: line_of(bounds.MAX_ROWS + 1), "limit of 100000 rows"),
    "stops.csv": (lambda: line_of(bounds.MAX_SECTIONS + 2, "Halt"), "limit of 1001"),
    "name.csv": (lambda: line_of(2, "n" * 501), "limit of 500 characters"),
}


@pytest.mark.parametrize("name", BEYOND)
def test_a_file_beyond_a_limit_is_refused_by_name(write, name):
    content, message = BEYOND[name]
    path = write(name, content())
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        load_scenario(path) if name.endswith(".toml") else read_track(Source(path))


def test_passing_points_are_taken_up_to_their_limit():
    def run(count):
        return [("run 1", Run(0, 1000, 90, passing_points=tuple(PassingPoint(1 + n) for n in range(count))))]

    assert len(checked_runs(run(200), "a.toml")[0].passing_points) == 200
    with pytest.raises(InputError, match=r"run 1: 201 passing points .* limit of 200"):
        checked_runs(run(201), "a.toml")


@pytest.mark.parametrize("encoding", ["cp125", "hex"])
def test_an_unknown_encoding_is_refused_even_where_no_file_needs_it(encoding):
    with pytest.raises(InputError, match=f'"{encoding}" is not known'):
        load_scenario("koncar", encoding=encoding)
