"""Where the plots of a simulated journey lie. This needs no plotting library."""

from pathlib import Path

from mpcgen.sil.simulation import Simulation

NAMES = (
    *("speed", "force", "regions"),
    *("exact-resistance", "exact-effort", "exact-run", "exact-cost", "exact-partition"),
)


def plot_path(simulation: Simulation, folder: str | Path, name: str) -> Path:
    """A replay's plots have names of their own, like its trace."""
    return Path(folder, "sil", f"{'' if simulation.fault is None else 'replay-'}{name}.png")


def remove_plots(simulation: Simulation, folder: str | Path) -> None:
    """Those of an earlier run would be taken for this one's."""
    for name in NAMES:
        plot_path(simulation, folder, name).unlink(missing_ok=True)
