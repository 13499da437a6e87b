"""`mpcgen verify`."""

from pathlib import Path
from typing import Annotated

import typer

from mpcgen.cli.output import JsonFlag, command, progress_bar


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `mpcgen generate` wrote.")],
    as_json: JsonFlag = False,
) -> None:
    """Check a controller's files, regions and braking curves, and drive its compiled C along them."""
    with command(as_json) as out:
        from mpcgen.verify import verification

        with progress_bar("Verification") as progress:
            result = verification.verify_controller(folder, progress)
        for check in result.checks:
            head = f"{'pass' if check.passed else 'FAIL'}  {check.name:<10}  "
            out.line(head + f"\n{' ' * len(head)}".join(line.replace("\n", " ") for line in check.lines))
        failed = sum(not check.passed for check in result.checks)
        verdict = f"fails {failed} of" if failed else "passes all"
        out.line(f"Law {result.stamp['law_id']} in {folder} {verdict} {len(result.checks)} checks.")
        out.finish(result.to_json(), result.passed)
