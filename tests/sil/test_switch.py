"""`sil --switch`, and the other things that the controller is told or asked during a run."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
from support import cli, make_scenario, make_train

from mpcgen.law.store import load_inputs
from mpcgen.model import Notches, PassingPoint, Run, Stop
from mpcgen.model.restriction import restricted
from mpcgen.model.settings.simulation import PlantSettings
from mpcgen.pipeline import generate
from mpcgen.sil.draws import Fault, run_seed
from mpcgen.sil.rig import Job, Rig
from mpcgen.sil.simulate import drive_journey
from mpcgen.sil.switch import simulate_switch


@pytest.fixture(scope="module")
def other(generated, tmp_path_factory):
    """Generates the test line with other runs, or after another change."""

    def other(*runs, change=lambda scenario: scenario):
        scenario, folder = load_inputs(generated), tmp_path_factory.mktemp("other") / "out"
        generate(change(replace(scenario, runs=runs or scenario.runs)), folder)
        return folder

    return other


def test_a_skipped_stop_is_passed_at_speed_and_compared_with_calling(folder, other, rig):
    done = cli("sil", folder, "--switch", f"{other(Run(0.0, 2600.0, 200.0))}@4500m", "--json")
    assert done.status == 0
    assert done.json == json.loads((folder / "sil" / "switch.json").read_text())
    assert not (folder / "sil" / "results.json").exists()
    trace = np.genfromtxt(folder / "sil" / "switch.csv", delimiter=",", names=True)
    assert np.interp(1200, trace["position_m"], trace["speed_mps"]) > 10

    (section,), switch = done.json["sections"], done.json["switch"]
    calling = drive_journey(rig)
    assert switch["chainage_m"] == pytest.approx(4500, abs=3)
    assert switch["unswitched"]["net_energy_kwh"] == pytest.approx(calling.energy.net / 3.6e6, rel=0.01)
    assert switch["unswitched"]["saving_s"] == pytest.approx(220 - section["running_time_s"], abs=2)
    assert switch["unswitched"]["saving_kwh"] > 1


def test_until_the_switch_the_train_runs_as_if_there_were_none(generated, other, rig):
    switch = simulate_switch(generated, other(Run(0.0, 1200.0, 115.0)), time=30.0)
    switched, plain = switch.result.outcome, drive_journey(rig).sections[0].outcome
    assert switched.trace["speed"][:600] == pytest.approx(plain.trace["speed"][:600], abs=1e-3)
    assert (switch.time, switch.simulation.passed) == (pytest.approx(30), True)
    assert switched.running_time == pytest.approx(115, abs=2)


def test_a_planned_restriction_keeps_the_time_that_reacting_loses(generated, other):
    slower = other(change=lambda scenario: restricted(scenario, 4200.0, 4100.0, 10.0))
    switch = simulate_switch(generated, slower, time=5.0)
    assert switch.simulation.passed
    assert abs(switch.result.outcome.arrival_error) < 2
    assert [text.partition(":")[0] for text in switch.unswitched.broken] == ["lateness"]
    assert switch.unswitched.running_time > switch.result.outcome.running_time + 2


def test_new_passing_times_are_kept_only_by_the_new_law(generated, other):
    run = Run(1200.0, 2600.0, 130.0, passing_points=(PassingPoint(1800.0, earliest=65.0),))
    switch = simulate_switch(generated, other(run), chainage=3750.0)
    assert switch.simulation.passed
    assert switch.result.outcome.passages[0].time >= 65
    assert "before a passing point's window" in switch.unswitched.broken[0]


def test_another_platform_is_reached_unless_the_switch_comes_too_late(folder, other):
    def nearer(scenario):
        return replace(scenario, track=replace(scenario.track, stops=(Stop(0.0, "A"), Stop(1050.0, "B2"))))

    platform = other(Run(0.0, 1050.0, 95.0), change=nearer)
    done = cli("sil", folder, "--switch", f"{platform}@20s")
    assert (done.status, "cannot reach the new stop" in done.out) == (0, True)
    for when, message in (
        ("@3970", "refuses the switch at 39.. m: .*switch earlier"),
        ("@3000m", "no section that leaves from the same stop"),
        ("@10min", "before the switch"),
        ("@-5s", "at least 0 s"),
        ("@5kg", "--switch"),
        ("", "OTHER_DIR@WHEN"),
    ):
        done = cli("sil", folder, "--switch", f"{platform}{when}")
        assert done.status == 2
        assert re.search(message, done.err), done.err


def test_the_controller_is_told_the_weighed_load(rig):
    told = []

    class Listener:
        init, step, weigh = rig.controller.init, rig.controller.step, told.append

    rig.plants[0].drive_by_ticks(Listener, replace(rig.nominal[0], load=1.1, weigher_error=-0.02))
    rig.plants[0].drive_by_ticks(Listener, rig.nominal[0])
    assert told == [pytest.approx(200e3 * 1.1 * 0.98)]

    weighing = Rig(replace(rig.job, scenario=replace(rig.scenario, plant=PlantSettings(weigher_error=0.02))))
    conditions = weighing.drawn(0, run_seed(0, 0, Fault.NONE))
    assert 0 < abs(conditions.weigher_error) < 0.02
    assert rig.plants[0].drive(rig.controller, conditions) == rig.plants[0].drive_by_ticks(
        rig.controller, conditions
    )
    assert rig.plants[0].drive(rig.controller, conditions) != rig.plants[0].drive(
        rig.controller, replace(conditions, weigher_error=None)
    )


def test_trace_and_results_have_the_notch_and_the_expected_arrival(tmp_path):
    generate(make_scenario(train=make_train(notches=Notches(5, 7, 350e3))), tmp_path / "out")
    (result,) = drive_journey(Rig(Job.read(tmp_path / "out"))).sections
    trace, stored = result.outcome.trace, result.to_json()
    braking = trace[trace["notch"] < 0]
    assert braking["command"] == pytest.approx(braking["notch"] * 50e3, rel=1e-5)
    assert trace["expected_arrival"][len(trace) // 2] == pytest.approx(result.outcome.running_time, abs=2)
    assert abs(stored["expected_arrival_error_s"]["halfway"]) < 2
    assert sum(stored["notch_shares"].values()) == pytest.approx(1)
    assert stored["handle_reversals_per_min"] == stored["marks"]["handle"]["value"] > 0
