"""Plots of results that have nothing to show."""

from support import make_scenario, make_train

from mpcgen.model.fastest import fastest_run
from mpcgen.report.studies import speed_caps, storage_size
from mpcgen.studies.speed_caps import study_speed_caps
from mpcgen.studies.speed_caps.settings import SpeedCapSettings
from mpcgen.studies.storage_size import study_storage_size
from mpcgen.studies.storage_size.settings import StorageSizeSettings


def test_the_last_digits_of_a_swarm_are_not_drawn_as_a_gain():
    scenario = make_scenario(800.0)
    limit = fastest_run(scenario.sections[0]).duration + 0.03
    result = study_speed_caps(scenario, settings=SpeedCapSettings(max_trip_time=limit, iterations=5))
    (swarm,) = (axes for axes in speed_caps.draw(result).axes if "swarm" in axes.get_xlabel())
    low, high = swarm.get_ylim()
    assert high - low > 0.009 * high


def test_a_train_that_regenerates_nothing_gets_no_recommended_size_drawn():
    scenario = make_scenario(train=make_train(regen_efficiency=0.0))
    figure = storage_size.draw(
        study_storage_size(scenario, settings=StorageSizeSettings(off_peak_caps=(20.0,)))
    )
    assert figure.axes == []
    assert any("Nothing is regenerated" in text.get_text() for text in figure.texts)
