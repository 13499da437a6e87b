"""Keeps the manual in step with the code. Run this file to rewrite the tables of settings."""

import re
from pathlib import Path

from mpcgen.cli.study import KINDS
from mpcgen.formats.load import scenario_from_toml
from mpcgen.formats.scenario import reader, timetable, track, train
from mpcgen.formats.settings import declared, settings_tables
from mpcgen.formats.starter import default_as_toml

ROOT = Path(__file__).resolve().parents[2]
SCENARIOS = ROOT / "docs/scenarios.md"


def allowed(setting):
    least, most = setting.least, setting.most
    if least is None and most is None:
        return ""
    if least is None or most is None:
        span = f"≥{least:g}" if most is None else f"≤{most:g}"
    else:
        span = f"±{most:g}" if least == -most else f"{least:g}…{most:g}"
    return f"{span} {setting.unit}".strip()


def with_current_settings(text):
    lines = [text[: text.index("-->") + 3]]
    for name, cls in settings_tables().items():
        lines += [
            "",
            f"### `[{name}]`",
            "",
            "| Setting | Default | Range | Meaning |",
            "| --- | --- | --- | --- |",
        ]
        lines += [
            f"| `{f.name}` | `{default_as_toml(f.default, s)}` | {allowed(s)} | {s.meaning} |"
            for f, s in declared(cls)
        ]
    return "\n".join(lines) + "\n"


def test_the_tables_of_settings_are_current():
    text = SCENARIOS.read_text(encoding="utf-8")
    assert text == with_current_settings(text), "run: python tests/formats/test_manual.py"


def test_the_manual_names_every_field():
    fields = [*train.FIELDS, *train.ETCS_NUMBERS, *track.FIELDS, *timetable.RUN_FIELDS, *timetable.WINDOWS]
    assert [field for field in fields if f"`{field}`" not in SCENARIOS.read_text(encoding="utf-8")] == []


def test_the_sample_in_the_manual_is_read():
    smallest = re.findall(r"```toml\n(.*?)```", SCENARIOS.read_text(encoding="utf-8"), re.DOTALL)[0]
    assert scenario_from_toml(smallest).runs[0].trip_time == 300


def test_the_reader_knows_the_table_of_every_study_that_has_one():
    assert set(reader.STUDY_TABLES) == set(KINDS) - {"fastest"}


if __name__ == "__main__":
    SCENARIOS.write_text(with_current_settings(SCENARIOS.read_text(encoding="utf-8")), encoding="utf-8")
