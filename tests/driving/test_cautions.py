from dataclasses import replace

import pytest
from support import make_scenario, make_train

import mpcgen
from mpcgen.model import Effort, Notches
from mpcgen.model.settings.service import Service
from mpcgen.synthesis.sweep.plan import shortest_trip_time

STRONG = make_train(traction=Effort(500e3, 5e6), friction_brake=500e3, max_deceleration=0.7)
SLOW_BRAKE = Service(friction_dead_time=2.0, friction_lag=7.0, friction_spread=0.15)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"track": {"gradients": ((0.0, 0.05), (900.0, 0.1))}},
            "platform's 100 per mille alone slow the train",
        ),
        ({"track": {"gradients": ((0.0, 0.05), (900.0, -0.06))}}, "changes by 110 per mille at (89|90)"),
        ({"train": replace(STRONG, notches=Notches(2, 9, 400e3))}, "a single notch gives 1.16 m/s"),
        ({"service": SLOW_BRAKE}, "takes 9 s to answer may not stop within 0.3 m; set marks.stop to"),
    ],
)
def test_what_physics_forbids_is_warned_of_with_its_cause(changes, words):
    with pytest.warns(mpcgen.InputWarning, match=words):
        mpcgen.synthesise(make_scenario(**{"time": 400.0, "train": STRONG} | changes))


def test_a_timetable_that_only_the_nominal_train_keeps_is_warned_of(recwarn):
    scenario = make_scenario(train=make_train(traction=Effort(100e3, 1e6)))
    shortest = shortest_trip_time(scenario.sections[0], scenario.service)
    mpcgen.synthesise(make_scenario(time=1.1 * shortest, train=scenario.train))
    assert not recwarn
    with pytest.warns(mpcgen.InputWarning, match="with 10% more load, the train needs"):
        mpcgen.synthesise(make_scenario(time=shortest, train=scenario.train))
