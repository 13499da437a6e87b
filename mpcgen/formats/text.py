"""The one place where files are read and their text is decoded."""

import codecs
from dataclasses import dataclass, field, replace
from pathlib import Path

from mpcgen.errors import InputError, warn
from mpcgen.formats.declarations import Declarations
from mpcgen.model import bounds

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class Source:
    """A file to read. `book.xlsx#Sheet` names one sheet of a workbook."""

    path: Path
    #: The code page, should the file be neither UTF-8 nor UTF-16.
    encoding: str | None = None
    declared: Declarations = field(default_factory=Declarations, compare=False)

    def __post_init__(self) -> None:
        try:
            "a".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(f'{self}: the encoding "{self.encoding}" is not known; try cp1250') from None

    def __str__(self) -> str:
        return str(self.path)

    @property
    def sheet(self) -> str:
        stem, _, sheet = self.path.name.rpartition("#")
        return sheet if stem.lower().endswith((".xlsx", ".xlsm")) else ""

    @property
    def file(self) -> Path:
        return self.path.with_name(self.path.name.rpartition("#")[0]) if self.sheet else self.path

    @property
    def stem(self) -> str:
        """The file's name as a name for its contents."""
        return self.file.stem.encode(errors="replace").decode()

    def other(self, path: str | Path) -> "Source":
        """Another file of the same job."""
        return replace(self, path=Path(path))

    def beside(self, name: str) -> "Source":
        """A file that this one refers to."""
        return self.other(self.path.parent / name)


def read_bytes(source: Source) -> bytes:
    data = bytearray()
    try:
        with source.file.open("rb") as file:
            while len(data) <= bounds.MAX_FILE_BYTES and (chunk := file.read(2**16)):
                data += chunk
    except (OSError, ValueError) as error:
        raise InputError(f"{source}: cannot read the file: {getattr(error, 'strerror', error)}") from None
    if len(data) > bounds.MAX_FILE_BYTES:
        raise InputError(f"{source}: the file is larger than the limit of {bounds.MAX_FILE_BYTES >> 20} MiB")
    return bytes(data)


def decode(data: bytes, source: Source) -> str:
    """The text, with no byte-order mark and with "\\n" for every line ending."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(
        data
    )
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"{source}: the file starts as {marked}, but byte {error.start} is not"
            ) from None
        text = _from_code_page(data, source, data.count(b"\n", 0, error.start) + 1)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file")
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and punctuation have a zero in every other byte."""
    even, odd = data[:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _from_code_page(data: bytes, source: Source, line: int) -> str:
    if b"\0" in data:
        raise InputError(f"{source}: this is not a text file")
    way_out = "save the file as UTF-8, or name its code page with --encoding"
    try:
        text = data.decode(source.encoding or "cp1252")
    except ValueError:
        raise InputError(
            f"{source}: line {line}: the text is neither UTF-8 nor {source.encoding or 'cp1252'}; {way_out}"
        ) from None
    if source.encoding is None:
        warn(
            f"{source}: line {line} is not UTF-8, so it is read as Windows-1252; if names look wrong, "
            f"{way_out}"
        )
    return text


def check_line_lengths(text: str, source: Source) -> None:
    if len(text) > bounds.MAX_LINE_CHARACTERS:
        for number, line in enumerate(text.split("\n"), 1):
            if len(line) > bounds.MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{source}: line {number} is longer than the limit of {bounds.MAX_LINE_CHARACTERS} "
                    "characters"
                )
