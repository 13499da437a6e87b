"""`mpcgen study storage-plan`."""

from functools import partial
from typing import Annotated

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.overrides import overridden, setting_option
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario


@takes_scenario
def storage_plan(
    scenario: Scenario,
    capacity: Annotated[str | None, setting_option('Of the store, as in "30 MJ".', "ENERGY")] = None,
    power: Annotated[str | None, setting_option('Of the store, as in "500 kW".', "POWER")] = None,
    station_charging: Annotated[bool | None, setting_option("Use the dwells to charge or discharge.")] = None,
    reversible: Annotated[bool | None, setting_option("The substation takes energy back.")] = None,
    running_time: Annotated[str | None, setting_option('Of all sections, as in "180 s".', "TIME")] = None,
    segment: Annotated[str | None, setting_option('Length of a segment, as in "50 m".', "LENGTH")] = None,
    step: Annotated[str | None, setting_option('Of the linearisation, as in "1 m/s".', "SPEED")] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Speed profile, charge and discharge of an onboard store for the least net energy, as a MILP."""
    from mpcgen.report.studies.storage_plan import draw
    from mpcgen.studies.storage_plan import study_storage_plan

    scenario = overridden(
        scenario,
        "storage-plan",
        capacity=capacity,
        power=power,
        station_charging=station_charging,
        reversible=reversible,
        running_time=running_time,
        segment=segment,
        step=step,
    )
    run_study("storage-plan", scenario, partial(study_storage_plan, scenario), draw, plot, as_json)
