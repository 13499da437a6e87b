"""The trial runs: their train against closed forms, and their verdict on C with a known fault."""

from dataclasses import replace

import numpy as np
import pytest
from support import make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.law.guard import Guard
from mpcgen.model import Effort
from mpcgen.model.settings.service import Service
from mpcgen.model.track import Supply
from mpcgen.model.train import Notches
from mpcgen.model.types import GRAVITY
from mpcgen.sil.compiler import built_library
from mpcgen.sil.controller import Sources
from mpcgen.verify import child, driving
from mpcgen.verify.check import Check
from mpcgen.verify.child import Child
from mpcgen.verify.proving_ground import Extreme, ProvingGround
from mpcgen.verify.trials import EVENT, Kind

#: It brakes with 100 kN from the first tick. Section 1 spins and section 2 crashes.
STEADY = b"""
#include <stdint.h>
uint32_t c_state_bytes(void) { return 8; }
void c_init(void *state, uint16_t section) {
    for (volatile int i = section; i == 1;) {}
    if (section == 2) __builtin_trap();
}
int c_step(void *state, float s, float v, float t, float *force) { *force = -1e5f; return 0; }
"""
#: A wrapper around the controller's own tick, which then does its own thing with the force.
WRAPPER = """
#undef ato_step
int ato_step(ato_state *state, float position, float speed, float time_to_go, float *force) {{
    const int status = sound_step(state, position, speed, time_to_go, force);
    {fault}
    return status;
}}
"""
BARE = make_train(
    mass=1e5, rotating_mass_factor=1.0, davis=(0.0, 0.0, 0.0), regen=Effort(4e4), friction_brake=1e5
)
UNSUPERVISED = Guard(np.float32([[0, 99]]), np.float32([[0, 1e4, 0, 0]]), np.zeros((1, 4), np.float32))
EXACT = Service().ideal()


@pytest.fixture(scope="module")
def steady(tmp_path_factory):
    library = tmp_path_factory.mktemp("steady") / "steady.so"
    library.write_bytes(built_library((("steady.c", STEADY),), ""))
    return library


def braked(library, service=EXACT, train=BARE, index=0, **changes):
    """The outcome for the heaviest train, which starts at 20 m/s."""
    line = make_scenario(train=train, service=service, **changes)
    nominal = replace(line.campaign, lag_spread=0.0, dead_time_spread=0.0)
    line = replace(line, runs=(replace(line.runs[0], initial_speed=20.0),), campaign=nominal)
    line = replace(line, plant=replace(line.plant, holding_brake=False))
    ground = ProvingGround.of(line, replace(line.sections[0], index=index), UNSUPERVISED)
    with Child(library, "c") as process:
        return driving.Run(ground, Extreme(1, 1, -1), True, [], np.zeros(0, EVENT)).drive(process)[0][0]


@pytest.mark.parametrize(
    ("changes", "distance"),
    [
        ({}, 200),
        ({"service": replace(EXACT, load_margin=0.1)}, 220),
        ({"service": replace(EXACT, dead_time=0.33)}, 200 + 20 * 0.33),
        ({"service": replace(EXACT, lag=0.5)}, 200 + 20 * 0.5 - 0.5**2 / 2),
        ({"service": replace(EXACT, friction_spread=0.5)}, 200 / 0.7),
        # For 2 s the electric brake is alone.
        ({"service": replace(EXACT, friction_dead_time=2.0)}, 39.2 + 19.2**2 / 2),
        ({"train": replace(BARE, notches=Notches(1, 3, 1.2e5))}, 200 / 0.8),
        ({"track": {"gradients": ((0.0, 0.0), (100.0, -0.02))}}, 100 + 100 / (1 - 0.02 * GRAVITY)),
        (
            {
                "train": replace(BARE, friction_brake=6e4),
                "track": {"supply": (Supply(0.0, 900.0, 0.0, 0.0),)},
            },
            200 / 0.6,
        ),
    ],
)
def test_braking_distance_is_that_of_the_closed_form(steady, changes, distance):
    assert braked(steady, **changes)["end"] == pytest.approx(distance, abs=0.03)


def test_overspeed_and_overrun_are_those_of_the_closed_form(steady):
    outcome = braked(steady, length=180.0, limits=((0.0, 25.0), (150.0, 8.0)))
    assert (outcome["overspeed"], outcome["overspeed_at"]) == pytest.approx((2.0, 150.0), abs=1e-3)
    assert outcome["overrun"] == pytest.approx(20.0)


def test_train_rolls_back_only_where_its_brake_is_too_lightly_applied(steady):
    strong = replace(BARE, friction_brake=3e5)
    rolls = [
        braked(steady, train=strong, track={"gradients": ((0.0, slope),)})["roll"] for slope in (0.101, 0.103)
    ]
    assert rolls[0] == 0 < rolls[1] - 1


@pytest.mark.parametrize(("index", "words"), [(1, "no answer in 0.3 s"), (2, "does not run .signal")])
def test_c_that_spins_or_crashes_is_an_error_and_no_hang(steady, index, words, monkeypatch):
    monkeypatch.setattr(child, "PATIENCE", 0.3 if index == 1 else 60)
    with pytest.raises(InputError, match=words):
        braked(steady, index=index)


def test_trials_have_every_kind_of_event_and_every_slot(sweep_law, monkeypatch):
    monkeypatch.undo()
    runs = [run for _, own in driving.plan_runs(sweep_law, list(Kind)) for run in own]
    signals = np.concatenate([run.events["first"] for run in runs])
    assert {kind for run in runs for kind in run.kinds} == set(Kind)
    assert set(signals["slot"][signals["to"] > 0]) == set(range(8))


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("if (*force < -1e5f && speed > 1) *force = -1e5f;", "overruns its stop"),
        pytest.param("if (*force < 0 && speed > 5) *force = 0;", "the train exceeds", marks=pytest.mark.slow),
        pytest.param("if (speed < 0.3f && *force < 0) *force = 0;", "rolls", marks=pytest.mark.slow),
        pytest.param(
            "if (status == ATO_BAD_INPUT) *force = 0;", "loss of the readings", marks=pytest.mark.slow
        ),
        pytest.param("if (status == ATO_WEAK_BRAKE) *force /= 2;", "runs away", marks=pytest.mark.slow),
        pytest.param("*force = -1e5f;", "gets no further", marks=pytest.mark.slow),
    ],
)
def test_tick_with_a_fault_fails_although_its_tables_and_law_are_sound(
    generated, sweep_law, tmp_path, fault, words
):
    files = dict(Sources.read(generated).files)
    whole = "".join(f'#include "{name}.inc"\n' for name in files if name.endswith(".c"))
    files = {name + ".inc" * name.endswith(".c"): content for name, content in files.items()}
    files["all.c"] = f"#define ato_step sound_step\n{whole}{WRAPPER.format(fault=fault)}".encode()
    (tmp_path / "faulty.so").write_bytes(built_library(tuple(files.items()), ""))
    check = Check("driving")
    with Child(tmp_path / "faulty.so", "ato") as process:
        driving.check_driving(check, sweep_law, process, 2)
    assert words in check.detail
