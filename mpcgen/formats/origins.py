"""Where each part of the input came from. Readers note it, and `mpcgen inspect` listens."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple


class Origin(NamedTuple):
    what: str
    file: str
    sheet: str = ""
    #: A column's header, or the name of an element.
    column: str = ""


_listener: ContextVar[list[Origin] | None] = ContextVar("origins", default=None)


def note_origin(what: str, file: object, sheet: str = "", column: str = "") -> None:
    origins, origin = _listener.get(), Origin(what, str(file), sheet, column)
    if origins is not None and origin not in origins:
        origins.append(origin)


@contextmanager
def recorded_origins() -> Iterator[list[Origin]]:
    origins: list[Origin] = []
    token = _listener.set(origins)
    try:
        yield origins
    finally:
        _listener.reset(token)
