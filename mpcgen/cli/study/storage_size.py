"""`mpcgen study storage-size`."""

from pathlib import Path
from typing import Annotated

import typer

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.overrides import overridden, setting_option
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario
from mpcgen.model.types import Progress


@takes_scenario
def storage_size(
    scenario: Scenario,
    energies: Annotated[Path | None, setting_option("Measured energies: CSV or xlsx.", "FILE")] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Leave the scenario's lists aside.", rich_help_panel="Study")
    ] = False,
    peak_trips: Annotated[int | None, setting_option("Peak trips in a day.", "N")] = None,
    off_peak_trips: Annotated[int | None, setting_option("Off-peak trips in a day.", "N")] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Energy saved and lost by each size of onboard store, and the size to choose."""
    from mpcgen.report.studies.storage_size import draw
    from mpcgen.studies import storage_size as sizing
    from mpcgen.studies.settings import study_settings

    scenario = overridden(scenario, "storage-size", peak_trips=peak_trips, off_peak_trips=off_peak_trips)

    def compute(progress: Progress) -> sizing.StorageSizeStudy:
        settings = study_settings(sizing.StorageSizeSettings, scenario, "storage-size")
        if simulated:
            settings = settings.simulated()
        if energies:
            settings = sizing.with_measured(settings, energies, scenario)
        return sizing.study_storage_size(scenario, progress, settings)

    run_study("storage-size", scenario, compute, draw, plot, as_json)
