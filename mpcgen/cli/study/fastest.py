"""`mpcgen study fastest`."""

from functools import partial

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario


@takes_scenario
def fastest(scenario: Scenario, plot: PlotOption = None, as_json: JsonFlag = False) -> None:
    """The flat-out run: its phases, time and energy for each section."""
    from mpcgen.report.studies.fastest import draw
    from mpcgen.studies.fastest import study_fastest

    run_study("fastest", scenario, partial(study_fastest, scenario), draw, plot, as_json)
