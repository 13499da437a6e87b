"""`mpcgen study start-up`."""

from typing import Annotated

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.overrides import overridden, setting_option
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario


@takes_scenario
def start_up(
    scenario: Scenario,
    cars: Annotated[int | None, setting_option("Cars of the train as it is given.", "N")] = None,
    driven_axles: Annotated[int | None, setting_option("Driven axles of the whole train.", "N")] = None,
    top_speed: Annotated[
        str | None, setting_option('Where the starts end, as in "120 km/h".', "SPEED")
    ] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Starting acceleration over cars, axle load, loading and gradient, and three starts to top speed."""
    from mpcgen.report.studies.start_up import draw
    from mpcgen.studies.start_up import study_start_up

    scenario = overridden(scenario, "start-up", cars=cars, driven_axles=driven_axles, top_speed=top_speed)
    run_study("start-up", scenario, lambda _: study_start_up(scenario), draw, plot, as_json)
