"""XML as a tree of elements that know their place. It has no entities and refers to nothing outside."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from xml.parsers import expat

from mpcgen.errors import InputError
from mpcgen.formats.documents import too_deep, too_many_values
from mpcgen.formats.fields import checked_name
from mpcgen.formats.text import Source, decode
from mpcgen.formats.units import measure, quoted
from mpcgen.model import bounds
from mpcgen.model.bounds import Range


@dataclass(slots=True)
class Element:
    #: Names are without their namespace.
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)

    def __contains__(self, attribute: str) -> bool:
        return attribute in self.attributes

    @property
    def place(self) -> str:
        return f"{self.file}: line {self.line}, {self.tag}"

    def named(self, *tags: str) -> list["Element"]:
        """Its own children of these names."""
        return [child for child in self.children if child.tag in tags]

    def within(self, *tags: str) -> Iterator["Element"]:
        """The outermost elements of these names, itself included, in the file's order."""
        if self.tag in tags:
            yield self
        else:
            for child in self.children:
                yield from child.within(*tags)

    def text(self, attribute: str, default: str | None = None) -> str:
        if attribute not in self and default is None:
            raise InputError(f'{self.place}: the attribute "{attribute}" is missing')
        return checked_name(self.attributes.get(attribute, default), f"{self.place}, {attribute}").strip()

    def choice(self, attribute: str, *options: str) -> str:
        """One of the options, by default the first."""
        if (value := self.text(attribute, options[0])) not in options:
            raise InputError(f"{self.place}, {attribute}: {quoted(value)} is none of {', '.join(options)}")
        return value

    def measure(self, attribute: str, unit: str, allowed: Range, default: float | None = None) -> float:
        """A plain number that the format gives in `unit`, in SI."""
        if attribute not in self and default is not None:
            return default
        text, place = self.text(attribute), f"{self.place}, {attribute}"
        if not re.fullmatch(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?", text):
            raise InputError(f"{place}: expected a number, found {quoted(text)}")
        return measure(f"{text} {unit}", allowed, place)


def parse_xml(data: bytes, source: Source) -> Element:
    if declared := re.match(rb"""<\?xml[^>]{0,100}encoding=["']([\w-]{1,30})""", data):
        source = replace(source, encoding=source.encoding or declared[1].decode())
    parser, file, count = expat.ParserCreate(namespace_separator=" "), str(source), 0
    path = [Element("", {}, file, 0)]

    def begin(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1 + len(attributes)
        if count > bounds.MAX_VALUES or len(path) > bounds.MAX_NESTING:
            raise too_many_values(source) if count > bounds.MAX_VALUES else too_deep(source)
        plain = {name.rpartition(" ")[2]: value for name, value in attributes.items()}
        path.append(Element(tag.rpartition(" ")[2], plain, file, parser.CurrentLineNumber))
        path[-2].children.append(path[-1])

    def refuse(*_: object) -> None:
        raise InputError(
            f"{source}: line {parser.CurrentLineNumber}: a DOCTYPE is not read, as it may define entities "
            "or refer to other files; remove it"
        )

    parser.StartElementHandler, parser.EndElementHandler = begin, lambda _: path.pop()
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(decode(data, source), True)
    except expat.ExpatError as error:
        raise InputError(f"{source}: not valid XML: {error}") from None
    return path[0].children[0]
