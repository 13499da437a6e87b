"""Drawn steep lines on which the trials of `verify` meet an awkward state."""

import warnings

import pytest
from driving.scenarios import draw_scenario

import mpcgen

AWKWARD = {
    "a stall in a neutral section before a signal": 3,
    "a restart on a steep descent with untried pads": 36,
    "a weak brake just before a neutral section": 41,
    "a restriction held down a descent into a neutral section": 51,
    "a standstill short of a signal on a climb": 85,
    "a moving end that one tick carries the train beyond": 89,
    "a dip that the odometer places too early": 94,
    "a crest that the odometer places too late": 107,
    "the electric brake cut off on the way to a restriction": 131,
    "a slow, untried brake before a restriction": 132,
    "a law whose speed changes within a micrometre": 157,
    "a slow friction brake that takes over on the way to a signal": 314,
    "a weak brake before a signal, with a steep descent beyond it": 323,
}


@pytest.mark.parametrize("seed", AWKWARD.values(), ids=AWKWARD)
def test_the_controller_is_verified(seed, tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mpcgen.InputWarning)
        mpcgen.generate(draw_scenario(seed), tmp_path)
    assert [check.detail for check in mpcgen.verify_controller(tmp_path).checks if not check.passed] == []
