"""The plots that `sil` and `run` leave beside a trace."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mpcgen.cli.output import Output

if TYPE_CHECKING:
    from mpcgen.sil.simulation import Simulation

NoPlotsFlag = Annotated[bool, typer.Option("--no-plots", help="Leave out the PNG plots in DIR/sil.")]


def plot_and_print(out: Output, simulation: "Simulation", folder: Path, no_plots: bool) -> None:
    if no_plots:
        from mpcgen.report.plot_files import remove_plots

        return remove_plots(simulation, folder)
    from mpcgen.report.plots import write_plots

    names = ", ".join(path.name for path in write_plots(simulation, folder))
    out.line(f"Plots in {folder / 'sil'}: {names}")
