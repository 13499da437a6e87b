"""`mpcgen study fixed-time`."""

from functools import partial

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario


@takes_scenario
def fixed_time(scenario: Scenario, plot: PlotOption = None, as_json: JsonFlag = False) -> None:
    """Power, hold, coast, brake: the least-energy profile for each running time."""
    from mpcgen.report.studies.fixed_time import draw
    from mpcgen.studies.fixed_time import study_fixed_time

    run_study("fixed-time", scenario, partial(study_fixed_time, scenario), draw, plot, as_json)
