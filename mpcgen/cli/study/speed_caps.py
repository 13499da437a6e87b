"""`mpcgen study speed-caps`."""

from functools import partial
from typing import Annotated

from mpcgen.cli.inputs import takes_scenario
from mpcgen.cli.output import JsonFlag
from mpcgen.cli.study.overrides import overridden, setting_option
from mpcgen.cli.study.present import PlotOption, run_study
from mpcgen.model import Scenario


@takes_scenario
def speed_caps(
    scenario: Scenario,
    phases: Annotated[int | None, setting_option("3, or 4 to coast before braking.", "N")] = None,
    max_section_time: Annotated[
        str | None, setting_option('For each section, as in "120 s".', "TIME")
    ] = None,
    max_trip_time: Annotated[str | None, setting_option('With dwells, as in "36 min".', "TIME")] = None,
    min_average_speed: Annotated[str | None, setting_option('Of the trip, as in "40 km/h".', "SPEED")] = None,
    seed: Annotated[int | None, setting_option("Seed of the swarm.", "N")] = None,
    plot: PlotOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Each section's speed cap for the least energy, by particle swarm, and what the optimal law adds."""
    from mpcgen.report.studies.speed_caps import draw
    from mpcgen.studies.speed_caps import study_speed_caps

    scenario = overridden(
        scenario,
        "speed-caps",
        phases=phases,
        max_section_time=max_section_time,
        max_trip_time=max_trip_time,
        min_average_speed=min_average_speed,
        seed=seed,
    )
    run_study("speed-caps", scenario, partial(study_speed_caps, scenario), draw, plot, as_json)
