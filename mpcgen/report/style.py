"""The look that all plots share, and how they become files. There is no pyplot and no global state.

Draw inside `plot_style`, as a decorator or a `with` block, since artists take their style when they are made:

    @plot_style()
    def draw(result) -> Figure:
        figure = new_figure("Title")
        axes = figure.subplots()
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text

from mpcgen.errors import InputError
from mpcgen.files import write_atomically
from mpcgen.printable import one_line
from mpcgen.report.fonts import drawable, families

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
PURPLE, SKY, GREY, INK = "#cc79a7", "#56b4e9", "#8c8c8c", "#222222"
SERIES = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY)
PHASE_COLOURS = {"power": RED, "hold": ORANGE, "coast": GREEN, "brake": BLUE}

#: Each format, with the metadata that keeps the time of writing out of it.
FORMATS: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a `$` in a station's name is a `$`
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "grid.color": "#e6e6e6",
    "font.size": 9,
    "figure.titlesize": 12,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "savefig.dpi": 130,
    "svg.hashsalt": "mpcgen",
}


@contextmanager
def plot_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):
        yield


def label(text: str, longest: int = 40) -> str:
    """Users' text for a plot: one line, cut to length, in letters that a font has."""
    plain = drawable(one_line(text))
    return plain if len(plain) <= longest else plain[: longest - 1] + "…"


def new_figure(title: str = "", width: float = 10.0, height: float = 6.0) -> Figure:
    """An empty figure that lays itself out. Sizes are in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(label(title, int(10 * width)))
    return figure


def plot_format(path: Path) -> str:
    """The format that the file's name asks for."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in FORMATS:
        raise InputError(f"{path}: the name of a plot must end in one of .{', .'.join(FORMATS)}")
    return suffix


def render(figure: Figure, file_format: str = "png") -> bytes:
    """The figure in one of `FORMATS`. Equal figures give equal bytes."""
    buffer, texts = io.BytesIO(), figure.findobj(Text)
    if len(needed := families("".join(text.get_text() for text in texts))) > 1:
        for text in texts:
            text.set_fontfamily(needed)
    with plot_style():
        figure.savefig(buffer, format=file_format, metadata=FORMATS[file_format])
    return buffer.getvalue()


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the figure in the format of the file's ending. A failure leaves an earlier file whole."""
    write_atomically(Path(path), render(figure, plot_format(Path(path))))
