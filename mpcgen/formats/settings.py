"""Reads and writes any dataclass whose fields are declared with `setting`."""

from collections.abc import Mapping
from dataclasses import Field, fields
from math import inf
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from mpcgen.errors import InputError
from mpcgen.formats.fields import Fields, checked_list
from mpcgen.formats.units import measure, quoted, within, written
from mpcgen.model.bounds import Range
from mpcgen.model.scenario import Scenario
from mpcgen.model.settings.field import Setting

T = TypeVar("T")
#: TOML has no null, so this word switches an optional setting off.
NONE = "none"


def declared(cls: Any) -> list[tuple["Field[Any]", Setting]]:
    """The fields of a settings class with their descriptions."""
    return [(field, field.metadata["setting"]) for field in fields(cls) if "setting" in field.metadata]


def settings_tables() -> dict[str, type]:
    """The name and class of each group of settings in a scenario."""
    factories = {field.name: field.default_factory for field in fields(Scenario)}
    return {name: cls for name, cls in factories.items() if hasattr(cls, "__dataclass_fields__")}  # type: ignore[misc]


def read_settings(cls: type[T], table: Mapping[str, Any], place: str) -> T:
    """Build `cls` from a table, checking names, units and ranges. `place` is like "line.toml: service"."""
    settings = {field.name: setting for field, setting in declared(cls)}
    given, kinds = Fields(table, place, settings), get_type_hints(cls)
    return cls(**{name: _read(given, name, kinds[name], settings[name]) for name in given.values})


def _read(given: Fields, name: str, kind: Any, setting: Setting) -> Any:
    if get_origin(kind) in (Union, UnionType):
        if given.values[name] is None or given.values[name] == NONE:
            return None
        kind = next(option for option in get_args(kind) if option is not NoneType)
    if kind is bool:
        return given.flag(name)
    if kind is str:
        return given.text(name)
    if get_origin(kind) is Literal:
        return given.choice(name, get_args(kind))
    if get_origin(kind) is tuple:
        items = enumerate(checked_list(given[name], given.at(name)), 1)
        return tuple(
            _number(item, get_args(kind)[0], setting, f"{given.at(name)}, item {n}") for n, item in items
        )
    return _number(given[name], kind, setting, given.at(name))


def _number(value: object, kind: type, setting: Setting, place: str) -> float:
    least, most = setting.least, setting.most
    allowed = Range(setting.unit, -inf if least is None else least, inf if most is None else most)
    if kind is not int:
        return measure(value, allowed, place)
    if isinstance(value, bool) or not isinstance(value, int) or abs(value) > 2**64:
        raise InputError(f"{place}: expected a whole number, found {quoted(value)}")
    return within(value, allowed, place)


def setting_as_toml(value: Any, unit: str) -> Any:
    """The TOML value that `read_settings` reads back as `value`."""
    if value is None:
        return NONE
    if isinstance(value, tuple):
        return [setting_as_toml(item, unit) for item in value]
    if isinstance(value, str | bool):
        return value
    return written(value, unit) if unit else float(value) if isinstance(value, float) else value


def settings_as_table(settings: Any) -> dict[str, Any]:
    """Every setting, defaults too, so that the table keeps its meaning if a default changes."""
    return {f.name: setting_as_toml(getattr(settings, f.name), s.unit) for f, s in declared(settings)}
