from dataclasses import replace

import numpy as np
import pytest
from support import make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.model import EtcsTrack, EtcsTrain
from mpcgen.model.etcs import RELEASE_SPEED, permitted_speed

BRAKES = EtcsTrain(((0, 1.0),), ((0, 0.4),), 0.8, 0.9, 1, 4, 3, 0.02)
SAFE = 0.8 * (0.9 + 0.5 * 0.1)
BUILD_UP = 1.25 * 4


def section(limits=((0, 40),), brakes=BRAKES, **track):
    train = make_train(etcs=brakes)
    return make_scenario(
        9000, train=train, limits=limits, track={"etcs": EtcsTrack(0.5, 1.25), **track}
    ).sections[0]


def distance_to_limit(speed, limit, braking_distance):
    """Driver and service brake, the emergency brake's build-up at 0.4 m/s^2, and then its own curve."""
    true = 1.02 * speed
    build_up = true * BUILD_UP + 0.4 * BUILD_UP**2 / 2
    return 7 * speed + build_up + braking_distance(true + 0.4 * BUILD_UP, limit + 7.5 / 3.6)


@pytest.mark.parametrize(("slope", "rotating"), [(0, 1), (0.02, 1.15), (-0.02, 1.02)])
def test_the_curve_to_a_lower_limit_matches_the_closed_form(slope, rotating):
    speeds, deceleration = np.array([38.0, 30, 21]), SAFE + 9.81 * slope / rotating
    at = 4000 - distance_to_limit(speeds, 20, lambda v, end: (v**2 - end**2) / (2 * deceleration))
    line = section(((0, 40), (4000, 20)), gradients=((0, slope),))
    assert permitted_speed(line, at) == pytest.approx(speeds, abs=1e-4)
    assert permitted_speed(line, np.array([1000.0, 3999, 4500])).tolist() == [40, 20, 20]


def test_the_curve_to_the_stop_matches_the_closed_form_and_lets_the_train_arrive():
    gap = np.array([2000.0, 1000, 500])
    expected = -0.4 * 7 + np.sqrt((0.4 * 7) ** 2 + 2 * 0.4 * gap)  # gap = v^2 / (2 a) + 7 v
    assert permitted_speed(section(), 9000 - gap) == pytest.approx(expected, abs=1e-4)
    # Close to the stop the emergency brake binds, and its curve ends at the stop with no margin.
    close = distance_to_limit(5.0, 0, lambda v, _: v**2 / (2 * SAFE))
    assert permitted_speed(section(), np.array([9000 - close])) == pytest.approx(5, abs=1e-4)
    assert permitted_speed(section(), np.array([8990.0, 9000])) == pytest.approx(RELEASE_SPEED)


def test_speed_bands_and_the_lowest_gradient_under_the_train_match_small_steps():
    gradients = ((0, 0.01), (3300, -0.025), (3330, 0.0), (3700, 0.02))

    def braking_distance(speed, end):
        at, e = 4000.0, end**2 / 2
        while e < speed**2 / 2:
            slope = 0.01 if at < 3300 else -0.025 if at < 3410 else 0 if at < 3780 else 0.02
            e += 0.02 * (
                SAFE * (1.0 if e < 25**2 / 2 else 0.7) + 9.81 * slope / (1.15 if slope > 0 else 1.02)
            )
            at -= 0.02
        return 4000 - at

    line = section(
        ((0, 40), (4000, 15)), replace(BRAKES, emergency=((0, 1.0), (25, 0.7))), gradients=gradients
    )
    at = np.array([4000 - distance_to_limit(speed, 15, braking_distance) for speed in (38, 30, 20)])
    assert permitted_speed(line, at) == pytest.approx([38, 30, 20], abs=0.01)


@pytest.mark.parametrize(("slope", "rotating"), [(0, 1), (-0.025, 1.02), (0.05, 1.15)])
def test_until_traction_is_cut_off_the_train_accelerates_as_gradient_and_resistance_let_it(slope, rotating):
    speed, pulling, rolling = 30.0, 8 - 2 - 3, BUILD_UP - 3
    pull = 2.4e6 / speed - (2000 + 30 * speed + 7 * speed**2) - 200e3 * 9.81 * slope
    gained = max(pull / 216e3, 0) * pulling
    cut_off = 1.02 * speed + gained
    before = (cut_off - gained / 2) * pulling + (cut_off + 0.2 * rolling) * rolling
    braking = ((cut_off + 0.4 * rolling) ** 2 - (20 + 7.5 / 3.6) ** 2) / (
        2 * (SAFE + 9.81 * slope / rotating)
    )
    line = section(((0, 40), (4000, 20)), replace(BRAKES, traction_cut_off=8), gradients=((0, slope),))
    assert permitted_speed(line, np.array([4000 - braking - before - 7 * speed])) == pytest.approx(
        30, abs=1e-3
    )


def test_a_run_that_ends_moving_has_no_stop_to_supervise():
    moving = replace(section(), run=replace(section().run, final_speed=30.0))
    assert permitted_speed(moving, np.array([8000.0, 9000])).tolist() == [40, 40]


def test_missing_data_and_a_descent_that_outweighs_the_brake_are_refused():
    with pytest.raises(InputError, match="train test unit has no ETCS"):
        permitted_speed(section(brakes=None), np.zeros(1))
    with pytest.raises(InputError, match="no braking curve at 9000 m"):
        permitted_speed(section(gradients=((0, -0.05),)), np.zeros(1))
