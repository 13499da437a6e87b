"""`mpcgen export`: give a controller to Simulink and similar tools."""

from pathlib import Path
from typing import Annotated

import typer

from mpcgen.cli.output import JsonFlag, command, progress_bar
from mpcgen.cli.places import check_writable


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `mpcgen generate` wrote.")],
    fmu: Annotated[Path, typer.Option(metavar="FILE", help="The FMU to write, such as ato.fmu.")],
    fmi_version: Annotated[int, typer.Option(metavar="2|3", help="The version of the FMI standard.")] = 2,
    as_json: JsonFlag = False,
) -> None:
    """Write the controller as a co-simulation FMU, with sources and binaries, for Simulink and the like."""
    with command(as_json) as out:
        from mpcgen.fmu.export import export_fmu

        check_writable(fmu.parent, f"{fmu}: the FMU")
        with progress_bar("Building"):
            exported = export_fmu(folder, fmu, fmi_version)
        unit = exported.unit
        ports = {
            f"{causality}s": [one.name for one in unit.variables if one.causality == causality]
            for causality in ("input", "output")
        }
        out.line(f"Law {unit.law_id} is in {fmu}, as FMI {fmi_version} co-simulation with sources.")
        for label, names in {"binaries": exported.platforms, **ports}.items():
            out.line(f"  {label:<10}{', '.join(names)}")
        out.line(f"Use a communication step of {unit.tick:g} s, the controller's tick, or a fraction of it.")
        identity = {"file": str(fmu), "law_id": unit.law_id, "fmi_version": fmi_version, "tick_s": unit.tick}
        out.finish(identity | {"binaries": exported.platforms, **ports})
