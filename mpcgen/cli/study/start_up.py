"""`mpcgen study start-up`."""

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario


@takes_scenario
def start_up(scenario: Scenario, plot: PlotOption = None, as_json: JsonFlag = False) -> None:
    """Starting acceleration over cars, axle load, loading and gradient, and three starts to top speed."""
    from mpcgen.report.studies.start_up import draw
    from mpcgen.studies.start_up import study_start_up

    run_study("start-up", scenario, lambda _: study_start_up(scenario), draw, plot, as_json)
