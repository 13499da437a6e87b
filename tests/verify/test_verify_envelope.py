"""The envelope and braking checks on guard tables whose answers have a closed form."""

from dataclasses import replace

import numpy as np
import pytest
from support import make_scenario, make_train

from mpcgen.law.guard import Guard
from mpcgen.model import Effort, EtcsTrack, EtcsTrain, PassingPoint, Run
from mpcgen.model.settings.service import Service
from mpcgen.model.track import Supply
from mpcgen.model.train import Notches
from mpcgen.model.types import GRAVITY
from mpcgen.verify.braking import check_braking
from mpcgen.verify.check import Check
from mpcgen.verify.envelope import check_envelope, cut_into_cells

#: Its brake gives 1 m/s^2 at any speed, and nothing else slows it.
PLAIN = make_train(
    davis=(0.0, 0.0, 0.0),
    regen=Effort(0.0),
    friction_brake=200e3,
    rotating_mass_factor=1.0,
    max_deceleration=None,
)


def scenario(train=PLAIN, limits=((0.0, 20.0),), **changes):
    return make_scenario(train=train, limits=limits, **{"ideal": True} | changes)


def guard(ceiling=((0.0, 20.0),), deceleration=0.5, stop=2000.0, before=()):
    """`before` holds the rows of other braking curves, up to 1200 m."""
    begin = 1200.0 if before else 0.0
    braking = [*before, (begin, deceleration * (stop - begin), -deceleration, 0.0)]
    return Guard(*(np.array(rows, np.float32) for rows in (ceiling, braking, [(0, 0, 0, 0)])))


def faults(scenario, guard):
    envelope, braking = Check("envelope"), Check("braking")
    cells = cut_into_cells(scenario, scenario.sections[0], guard)
    check_envelope(envelope, cells, guard)
    check_braking(braking, cells, scenario.controller_service)
    return "; ".join(envelope.faults), "; ".join(braking.faults)


def dip(begin, end, speed=10.0, top=20.0):
    curve = (0.0, speed**2 / 2 + 0.5 * begin, -0.5, speed)
    return guard([(0, top), (begin, speed), (end, top)], before=[curve, (begin, 1e3, 0, 0)])


@pytest.mark.parametrize(
    ("tables", "kept"),
    [
        (dip(1000, 1080.01), True),
        (dip(1000.01, 1080.01), False),
        (dip(1000, 1080), False),
        (dip(1000, 1081, 10.001), False),
    ],
)
def test_limit_of_one_centimetre_holds_from_the_front_until_the_tail_clears(tables, kept):
    envelope, _ = faults(scenario(limits=((0, 20.0), (1000, 10.0), (1000.01, 20.0))), tables)
    assert envelope == "" if kept else "36 km/h from chainage 1000 m" in envelope


def test_limit_behind_the_departure_holds_while_the_tail_is_on_it():
    line = scenario(limits=((-100, 10.0), (-30, 20.0)))
    assert "36 km/h" in faults(line, guard([(0, 10), (49, 20)]))[0]
    assert faults(line, guard([(0, 10), (50, 20)])) == ("", "")


@pytest.mark.parametrize(
    ("tables", "kept"),
    [
        ((996, 1184, 9.8), True),
        ((996, 1184, 9.9), False),
        ((997, 1184, 9.8), False),
        ((996, 1183, 9.8), False),
    ],
)
def test_service_keeps_its_margins_of_speed_and_position(tables, kept):
    line = scenario(limits=((0, 20.0), (1000, 10.0), (1100, 20.0)), ideal=False)
    assert (faults(line, dip(*tables, top=19.8))[0] == "") == kept


def test_passing_point_and_top_speed_are_limits():
    runs = (Run(0.0, 2000.0, 140.0, passing_points=(PassingPoint(1000.0, max_speed=10.0),)),)
    assert "passing point at chainage 1000 m" in faults(scenario(runs=runs), guard())[0]
    assert faults(scenario(runs=runs), dip(999.5, 1000.5)) == ("", "")
    assert "top speed" in faults(scenario(replace(PLAIN, max_speed=19.0)), guard())[0]


@pytest.mark.parametrize(
    ("stop", "words"), [(2000.01, "the stop allows 0"), (1999.99, "at rest before the stop")]
)
def test_envelope_must_come_to_rest_at_the_stop_itself(stop, words):
    assert words in faults(scenario(), guard(stop=stop))[0]


def test_envelope_keeps_the_braking_rate_for_platforms():
    line = scenario(replace(PLAIN, stop_deceleration=0.5))
    assert faults(line, guard(deceleration=0.5)) == ("", "")
    assert "braking rate for platforms" in faults(line, guard(deceleration=0.501))[0]


def test_run_that_ends_moving_must_be_down_to_its_final_speed():
    line = scenario(runs=(Run(0.0, 2000.0, 140.0, final_speed=10.0),))
    assert faults(line, guard(stop=2100.0)) == ("", "")
    assert "the final speed allows 10.0" in faults(line, guard(stop=2101.0))[0]


def test_descent_that_outweighs_the_brake_may_be_entered_slowly_enough():
    # Over 100 m it adds 0.079 m/s^2 to a train that brakes fully: 19.6 m/s become 20.
    line = scenario(track={"gradients": ((0.0, 0.0), (500.0, -0.11), (600.0, 0.0))})
    curves = [(0.0, 442.0, -0.5, 19.59), (500.0, 192.0, 0.11 * GRAVITY - 1, 0.0), (600.0, 1e3, 0.0, 0.0)]
    assert faults(line, guard(before=curves)) == ("", "")


def test_etcs_curve_counts_only_when_it_is_asked_for():
    brakes = EtcsTrain(((0.0, 1.0),), ((0.0, 0.9),), 0.9, 0.9, 1.0, 2.0, 2.0, 0.02)
    line = scenario(replace(PLAIN, etcs=brakes), track={"etcs": EtcsTrack(0.0, 1.1)})
    assert faults(line, guard(deceleration=0.9)) == ("", "")
    assert "ETCS" in faults(replace(line, etcs=True), guard(deceleration=0.9))[0]
    assert faults(replace(line, etcs=True), guard(deceleration=0.1)) == ("", "")


@pytest.mark.parametrize(
    ("line", "most"),
    [
        (scenario(), 1.0),
        (scenario(replace(PLAIN, max_deceleration=0.7)), 0.7),
        (scenario(replace(PLAIN, rotating_mass_factor=1.25)), 0.8),
        (scenario(track={"gradients": ((0.0, 0.0), (1500.0, -0.03))}), 1 - 0.03 * GRAVITY),
        (scenario(ideal=False, service=Service(load_margin=0.25, speed_margin=0.0)), 0.8),
        (scenario(replace(PLAIN, friction_table=((0.0, 1.5e5), (50.0, 1.5e5)))), 0.75),
        (scenario(replace(PLAIN, notches=Notches(4, 4, 1.2e5))), 0.6),
        (scenario(ideal=False, service=Service(load_margin=0.0, speed_margin=0.0, friction_spread=0.2)), 0.8),
        (scenario(replace(PLAIN, regen=Effort(5e4))), 1.25),
        (
            scenario(replace(PLAIN, regen=Effort(5e4)), track={"supply": (Supply(1700.0, 400.0, 0.0, 0.0),)}),
            1.0,
        ),
        # 50 kN of regeneration on top, which fades out below 10 m/s.
        (scenario(replace(PLAIN, regen=Effort(5e4, table=((0.0, 0.0), (10.0, 0.0), (10.1, 5e4))))), 1.0),
    ],
)
def test_curve_is_followed_up_to_the_deceleration_of_the_closed_form(line, most):
    assert faults(line, guard(deceleration=0.999 * most)) == ("", "")
    envelope, braking = faults(line, guard(deceleration=1.001 * most))
    assert envelope == ""
    assert "the stop allows 0" in braking


def test_overrun_of_a_steep_curve_is_that_of_the_closed_form():
    # From 20 m/s the curve allows 100 m and the brake needs 200 m: half of v^2 is left.
    assert "still at 14.1421 m/s" in faults(scenario(), guard(deceleration=2.0))[1]


def test_lower_limit_without_a_braking_curve_cannot_be_met():
    line = scenario(limits=((0, 20.0), (1000, 10.0), (1100, 20.0)))
    envelope, braking = faults(line, guard([(0, 20), (1000, 10), (1180, 20)]))
    assert envelope == ""
    assert "at 1000.000 m" in braking


def test_descent_that_outweighs_the_brake_is_found():
    line = scenario(track={"gradients": ((0.0, 0.0), (500.0, -0.11), (600.0, 0.0))})
    assert "at 600.000 m" in faults(line, guard())[1]
