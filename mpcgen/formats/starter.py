"""The commented scenario that `mpcgen init` writes."""

import json
from pathlib import Path
from typing import Any

from jinja2 import Template

from mpcgen.errors import InputError
from mpcgen.formats.fields import suggestion
from mpcgen.formats.load import example_files
from mpcgen.formats.settings import declared, setting_as_toml, settings_tables
from mpcgen.model.settings.field import Setting


def write_starter(path: Path, example: str | None = None) -> None:
    """Write the commented scenario, or a copy of a bundled example, to a file that does not exist yet."""
    examples = example_files()
    if example is not None and example not in examples:
        raise InputError(f'--example: there is no example "{example}"; {suggestion(example, examples)}')
    text = starter_scenario() if example is None else examples[example].read_text(encoding="utf-8")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path}: it exists already and is left as it is; give another file name") from None


def starter_scenario() -> str:
    """A feasible scenario that shows every part of the format, and every setting with its default."""
    tables = {
        name: [(f.name, default_as_toml(f.default, s), s.meaning) for f, s in declared(cls)]
        for name, cls in settings_tables().items()
    }
    template = Path(__file__).with_name("starter.toml.j2").read_text(encoding="utf-8")
    return str(Template(template, trim_blocks=True).render(tables=tables))


def default_as_toml(default: Any, setting: Setting) -> str:
    return json.dumps(setting_as_toml(default, setting))
