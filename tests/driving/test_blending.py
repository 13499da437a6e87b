"""Friction returns nothing, so a train with time in hand does without it until the electric brake fades."""

import re

import numpy as np
import pytest
from driving.fleet import drive, rig_for
from support import ROOT, make_scenario, make_train

from mpcgen.model import Effort, Notches, Supply, driving
from mpcgen.model.course import ability
from mpcgen.model.settings.service import Service
from mpcgen.model.settings.simulation import Marks
from mpcgen.synthesis import braking, guard
from mpcgen.synthesis.abilities import less_lead

SLOW_BRAKE = Service(friction_dead_time=2.0, friction_lag=6.0, friction_spread=0.1)
FREIGHT = make_train(regen=Effort(40e3), max_deceleration=0.3, max_acceleration=0.4)


def freight_rig(time, **line):
    return rig_for(make_scenario(9000.0, time, FREIGHT, service=SLOW_BRAKE, marks=Marks(stop=3.0), **line))


@pytest.mark.parametrize("slope", [0.0, -0.006])
def test_a_slow_brake_stays_off_where_the_electric_one_meets_a_limit(slope):
    rig = freight_rig(640.0, limits=((0.0, 25.0), (5000.0, 12.0)), track={"gradients": ((0.0, slope),)})
    trace = drive(rig)[0].trace
    assert 11.4 < np.interp(5000.0, trace["position"], trace["speed"]) < 12
    near = trace[(trace["position"] > 3000) & (trace["position"] < 8000)]
    assert near["friction"].sum() / near["force"].clip(max=0).sum() < 0.03


@pytest.mark.parametrize(("load", "pads"), [(0.9, 1.1), (1.1, 0.9)])
@pytest.mark.parametrize("slope", [0.01, 0.0, -0.012])
def test_flat_out_it_is_still_on_in_time(slope, load, pads):
    rig = freight_rig(700.0, limits=((0.0, 25.0), (5000.0, 12.0)), track={"gradients": ((0.0, slope),)})
    trace = drive(rig, delay=200.0, load=load, friction=pads)[0].trace
    assert trace["speed"][trace["position"] > 5000].max() < 12


def test_a_short_neutral_section_on_a_descent_is_coasted_through():
    track = {"gradients": ((0.0, -0.015),), "supply": (Supply(2000.0, 100.0, 0.0, 0.0),)}
    service = Service(friction_dead_time=0.5, friction_lag=0.8)
    trace = drive(rig_for(make_scenario(4000.0, 235.0, limits=((0.0, 20.0),), track=track, service=service)))[
        0
    ].trace
    assert np.interp(2000.0, trace["position"], trace["speed"]) > 17
    assert not trace["command"][(trace["position"] > 2000) & (trace["position"] < 2180)].any()


@pytest.mark.parametrize(
    ("regen", "planned"), [(70e3, 60e3), (120e3, 120e3), (115.8e3, 105e3), (119e3, 120e3), (10e3, 30e3)]
)
def test_plans_brake_with_a_whole_notch(regen, planned):
    train = make_train(regen=Effort(regen), notches=Notches(5, 7, 210e3))
    assert train.planned_brake(10.0) == pytest.approx(planned)


def test_the_plan_has_the_numbers_that_the_onboard_code_has():
    source = "".join(path.read_text() for path in (ROOT / "csrc/onboard").iterdir())
    onboard = {name: float(value) for name, value in re.findall(r"#define ATO_(\w+) +([\d.]+)f", source)}
    assert onboard["UNDERSHOOT"] + onboard["EARLIER"] == pytest.approx(braking.RELEASE_DELAYS)
    planned = {
        "MOST_EASING": braking.MOST_EASING,
        "NO_EASING": guard.NO_EASING,
        "LEAST_DUTY": driving.LEAST_DUTY,
        "LEAST_BAND": driving.SWING_AT_REST,
        "BAND_SHARE": driving.SWING_SHARE,
        "LEAST_SUDDEN": driving.LEAST_SUDDEN_SHARE,
    }
    assert {name: onboard[name] for name in planned} == planned


def test_curves_allow_for_the_friction_that_the_lead_leaves_out_on_a_descent():
    train = make_train(regen=Effort(200e3, 1e6), friction_brake=200e3)
    service = Service(friction_dead_time=0.5, friction_lag=1.0, load_margin=0.0)
    level, steep = (
        make_scenario(2000.0, train=train, track={"gradients": ((0.0, slope),)}).sections[0]
        for slope in (0.0, -0.06)
    )
    able = ability(level)
    assert less_lead(able, service, level).brake == pytest.approx(able.brake)
    # At 12 m/s both speeds lie on the hyperbola of the regeneration's power.
    full, given = (np.interp(12.0, able.speeds, a.brake) for a in (able, less_lead(able, service, steep)))
    slowing = given - 0.06 * 9.81 / train.rotating_mass_factor
    missing = 1e6 / train.inertia * (1 / (12 - 1.5 * full) - 1 / (12 - 1.5 * slowing))
    assert missing > 0.03
    assert full - given == pytest.approx(missing, rel=0.02)
