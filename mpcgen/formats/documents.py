"""JSON, TOML and YAML text as plain dicts and lists, within the limits on size and nesting."""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any

from mpcgen.errors import InputError
from mpcgen.formats.text import Source, check_line_lengths
from mpcgen.formats.units import quoted
from mpcgen.model import bounds


def parse_json(text: str, source: Source) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        table: dict[str, Any] = {}
        for key, value in pairs:
            if key in table:
                raise InputError(f"the field {quoted(key)} is given twice")
            table[key] = value
        return table

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        raise InputError(f"{source}: not valid JSON: {error}") from None
    _check_size(document, _members, source)
    return document


def parse_toml(text: str, source: Source) -> dict[str, Any]:
    import tomllib

    check_line_lengths(text, source)
    # The parser's time grows with the square of the parts of a dotted key, so look before it does.
    part = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.){0,200}+"|'[^'\n]{0,200}+')[ \t]*+"""
    if re.search(rf"(?:^|[{{,\[])[ \t]*+(?:{part}\.[ \t]*+){{{bounds.MAX_NESTING}}}", text, re.MULTILINE):
        raise too_deep(source)
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise too_deep(source) from None
    except ValueError as error:
        raise InputError(f"{source}: not valid TOML: {error}{_toml_hint(text, str(error))}") from None
    _check_size(document, _members, source)
    return document


def _toml_hint(text: str, message: str) -> str:
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1][:200] if found else ""
    return (
        '; a value with a unit needs quotes, as in "172 t"'
        if re.search(r"= *-?[\d.]+ *[a-zA-Z%]", line)
        else ""
    )


def parse_yaml(text: str, source: Source) -> Any:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    check_line_lengths(text, source)
    if len(text) > bounds.MAX_YAML_CHARACTERS:
        raise InputError(
            f"{source}: the file is larger than the limit of {bounds.MAX_YAML_CHARACTERS >> 20} MiB for YAML"
        )
    if re.search(rf"[\[{{]{{{bounds.MAX_NESTING + 1}}}", text):  # the scanner is slow to find this out
        raise too_deep(source)
    yaml = YAML(typ="safe", pure=True)
    try:
        # Measure the nodes first: building the document already expands aliases in merge keys.
        node = yaml.compose(text)
        _check_size(node, _yaml_members, source)
        return None if node is None else yaml.constructor.construct_document(node)
    except RecursionError:
        raise too_deep(source) from None
    except InputError:
        raise
    except (YAMLError, ValueError, TypeError, LookupError, AssertionError) as error:
        mark = getattr(error, "problem_mark", None)
        cause = str(getattr(error, "problem", None) or error)[:200]
        raise InputError(
            f"{source}: not valid YAML: {cause}" + (f" (at line {mark.line + 1})" if mark else "")
        ) from None


def _members(value: Any) -> Iterable[Any]:
    return value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()


def _yaml_members(node: Any) -> Iterable[Any]:
    kind = getattr(node, "id", "")
    return (
        [part for pair in node.value for part in pair]
        if kind == "mapping"
        else node.value
        if kind == "sequence"
        else ()
    )


def _check_size(root: Any, members: Callable[[Any], Iterable[Any]], source: Source) -> None:
    level, count = [root], 0
    for _ in range(bounds.MAX_NESTING + 1):
        below: list[Any] = []
        for value in level:
            below.extend(members(value))
            if count + len(below) > bounds.MAX_VALUES:
                raise too_many_values(source)
        if not below:
            return
        level, count = below, count + len(below)
    raise too_deep(source)


def too_many_values(source: Source) -> InputError:
    return InputError(f"{source}: the file expands to more than the limit of {bounds.MAX_VALUES} values")


def too_deep(source: Source) -> InputError:
    return InputError(f"{source}: the file is nested deeper than the limit of {bounds.MAX_NESTING} levels")
