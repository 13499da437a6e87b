"""The refined model: its recursion against cvxpy, its fits against physics, and its law on the plant."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from support import make_scenario, make_train

from mpcgen.errors import InputError
from mpcgen.formats.load import load_scenario
from mpcgen.law.region import Region
from mpcgen.model import Effort, PassingPoint, Run
from mpcgen.model.drive import LossMap
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.model.settings.service import Service
from mpcgen.model.track import Supply
from mpcgen.model.train import Notches
from mpcgen.model.types import GRAVITY
from mpcgen.sil.controller import Controller, Sources, Status
from mpcgen.sil.rig import Job, Rig
from mpcgen.synthesis.exact import Mode, PwaSystem
from mpcgen.synthesis.exact.recursion import solve_stages
from mpcgen.synthesis.exact.refined.fits import effort_ranges
from mpcgen.synthesis.exact.section import solve_section
from mpcgen.synthesis.exact.solution import END
from mpcgen.synthesis.exact.system import Stage
from mpcgen.synthesis.feasibility import shortest_time
from mpcgen.synthesis.synthesise import synthesise

HILLS = {"gradients": ((0.0, 0.0), (250.0, 0.02), (600.0, -0.015), (1000.0, 0.0))}
LIMITS = ((0.0, 22.0), (650.0, 14.0), (800.0, 22.0))
HILLY = make_scenario(1400.0, 115.0, track=HILLS, limits=LIMITS, method="exact")


def watts_lost(force, speed):
    """Copper, converter and iron."""
    return 8e-6 * force**2 + 0.03 * np.abs(force) * speed + 40 * speed**2 + 5e3


SPEEDS, FORCES = np.linspace(0, 40, 41), np.linspace(-220e3, 220e3, 89)
LOSSES = LossMap(tuple(SPEEDS), tuple(FORCES), tuple(map(tuple, watts_lost(FORCES, SPEEDS[:, None]))))
LOSSY = make_train(losses=LOSSES, traction=Effort(220e3), regen=Effort(220e3), friction_brake=0.0)


def solved(scenario):
    return solve_section(scenario.sections[0], scenario.exact, scenario.service)


def driven(scenario, **conditions):
    """The outcome, the criteria that it fails, and the section's law."""
    law = synthesise(scenario)
    sources = Sources.of_law(law)
    rig = Rig(Job(scenario, sources, f"{Controller(sources).law_id():08x}"))
    own = replace(rig.nominal[0], **conditions)
    outcome = rig.plants[0].drive(rig.controller, own, trace=True)
    return (
        outcome,
        [str(verdict) for verdict in rig.judge(0, own, outcome) if verdict.failed],
        law.sections[0],
    )


def rows_of(vertices):
    normals, offsets = Region(vertices, np.zeros(3)).halfplanes()
    return np.column_stack([normals, -offsets])


@pytest.fixture(scope="module")
def hilly():
    return solved(HILLY)


def optimum_of_all_runs(programs, model, steps_to_go, state):
    """Over every sequence of modes and permitted polygons, and every end, as (cost, first force)."""
    (system, stages), runs = model.problem, [((), ())]
    ending = (end for end in stages[steps_to_go - 1].ends if end.contains(*state))
    optima = [(np.append(state, 1) @ end.cost @ np.append(state, 1), 0.0) for end in ending]
    for stage, following in zip(
        stages[steps_to_go - 1 : 0 : -1], stages[steps_to_go - 2 :: -1], strict=False
    ):
        cells = [np.vstack([rows_of(cell), rows_of(following.window)]) for cell in following.allowed]
        longer = (
            ((*modes, m), (*polygons, c)) for (modes, polygons), m, c in product(runs, stage.modes, cells)
        )
        runs = [run for run in longer if programs(system, polygons=run[1]).feasible(state, run[0], False)]
        for (modes, (*polygons, last)), end in product(runs, following.ends):
            ended = programs(system, None, end.cost, (*polygons, np.vstack([last, rows_of(end.vertices)])))
            if ended.feasible(state, modes, False):
                optima.append(ended.of_sequence(state, modes))
    return min(optima, key=lambda optimum: optimum[0], default=(np.inf, None))


def test_cost_force_and_feasibility_agree_with_cvxpy_over_all_runs(programs):
    """The copper losses make each sequence a convex program."""
    track, limits = {"gradients": ((0.0, 0.0), (720.0, 0.012))}, ((0.0, 20.0), (780.0, 11.0))
    found = solved(make_scenario(1000.0, 100.0, LOSSY, limits, track, exact=ExactSettings(step=10.0)))
    rng, feasible = np.random.default_rng(0), 0
    for steps_to_go in (3, 3, 3, 3, 4, 4, 4, 4):
        state = found.plan.states[10 - steps_to_go] + rng.uniform((-70, -2), (20, 1))
        cost, force = optimum_of_all_runs(programs, found.model, steps_to_go, state)
        assert found.solution.cost(steps_to_go, state) == pytest.approx(cost, rel=1e-6, abs=20)
        if force is not None:
            assert found.solution.decide(steps_to_go, state).input == pytest.approx(force, abs=20)
            feasible += 1
    assert 4 <= feasible < 8


def test_a_whole_run_is_cvxpys_optimum_of_its_modes(programs):
    found = solved(make_scenario(1400.0, 120.0, LOSSY, LIMITS, HILLS))
    (system, stages), plan = found.model.problem, found.plan
    polygons = []
    for stage, state in zip(stages[-2::-1], plan.states[1:], strict=False):
        cell = next(rows for rows in map(rows_of, stage.allowed) if np.all(rows @ (*state, 1) < 1e-6))
        polygons.append(np.vstack([cell, rows_of(stage.window)]))
    (end,) = stage.ends
    polygons[-1] = np.vstack([polygons[-1], rows_of(end.vertices)])
    cost, force = programs(system, None, end.cost, polygons).of_sequence((0.0, 0.0), plan.modes)
    assert plan.costs[0] == pytest.approx(cost, rel=1e-6)
    assert plan.inputs[0] == pytest.approx(force, abs=50)


def test_no_force_beats_the_law_where_the_cost_is_not_convex(hilly):
    (system, stages), solution, rng = hilly.model.problem, hilly.solution, np.random.default_rng(1)
    for index in range(1, len(hilly.plan.inputs), 2):
        k, state = solution.steps - index, hilly.plan.states[index] + rng.uniform((-15, -1), (15, 0))
        best, tried = solution.decide(k, state), []
        z = np.array([(*state, force, 1) for force in (*np.linspace(-2e5, 2.2e5, 43), best.input)])
        for mode in (system.modes[i] for i in stages[k - 1].modes):
            for own in z[np.all(z @ mode.constraints.T <= 1e-6, axis=1)]:
                after = mode.dynamics @ own
                if any(Region(cell, None).contains(*after, 1e-6) for cell in stages[k - 2].allowed):
                    tried.append(own @ mode.cost @ own + solution.cost(k - 1, after))
        assert min(tried) == pytest.approx(best.cost, abs=1) or (best.mode == END and best.cost < min(tried))


def test_regions_with_one_law_and_cost_are_joined():
    """A seam between two permitted polygons must not be carried back."""
    system = PwaSystem([Mode(np.eye(2), [0, 1], np.diag([0, 0, 1, 0]))], [(0, 1), (0, 1)], (-1, 1))
    box = np.array([(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)])
    strips = [box * (0.25, 1) + (left, 0) for left in (0, 0.25, 0.5, 0.75)]
    stages = [Stage(range(1), box, strips, ends) for ends in ([Region(box, np.zeros(3), np.eye(3))], [], [])]
    assert solve_stages(system, stages).region_counts() == [1, 1, 1]


def test_each_planned_step_is_close_to_the_integral_of_the_real_train(hilly):
    section, plan = HILLY.sections[0], hilly.plan
    for before, force, after in zip(plan.states[1:], plan.inputs[1:], plan.states[2:], strict=False):

        def motion(_, y, force=force):
            return y[1], (force - section.resistance(*y)) / section.train.inertia

        real = solve_ivp(motion, (0, hilly.model.step), before, max_step=0.25).y[:, -1]
        assert np.all(np.abs(after - real) < (1.2, 0.15))


@pytest.mark.parametrize("slope", [0.0, -0.05])
def test_the_first_step_allows_for_the_drives_response(slope):
    scenario = make_scenario(500.0, 58.0, track={"gradients": ((0.0, slope), (150.0, 0.0))}, method="exact")
    trace, found = driven(scenario)[0].trace, solved(scenario)
    # By the second step, the lag has passed on the first one's force.
    speed = np.interp(2 * found.model.step, trace["time"], trace["speed"])
    assert found.plan.states[2, 1] == pytest.approx(speed, abs=0.35)


@pytest.mark.parametrize("time", [300.0, 600.0])
def test_no_run_cheats_the_climb_that_equation_17_halves(time):
    found = solved(replace(load_scenario("koncar", [time]), exact=ExactSettings(step=15.0)))
    speed = 6000 / time
    least = 172e3 * GRAVITY * 3000 * np.sin(np.radians(1.5)) + 6000 * (856 + 36 * speed + 5.4432 * speed**2)
    assert least < found.energy < 1.02 * least


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.lists(st.floats(1e3, 3e5), min_size=2, max_size=8))
def test_traction_lines_stay_under_any_curve(table):
    speeds = np.arange(0, 41, 0.125)
    forces = np.interp(speeds, np.linspace(0, 40, len(table)), table)
    ranges = effort_ranges(speeds, forces)
    assert [own.least for own in ranges] + [speeds[-1]] == [0] + [own.most for own in ranges]
    for own in ranges:
        v = speeds[(own.least <= speeds) & (speeds <= own.most)]
        under = np.min([np.polyval(line, v) for line in own.lines], axis=0)
        assert np.all(under <= np.interp(v, speeds, forces) + 1e-6)


def test_the_fitted_power_is_that_of_quadratic_losses_and_of_constant_efficiencies(hilly):
    lossy = solved(make_scenario(600.0, 70.0, LOSSY, exact=ExactSettings(step=15.0)))
    for speed, (side, force) in product((4.0, 12.0), ((0, 150e3), (0, 0.0), (1, -100e3))):
        z = np.array([force, speed, 1])
        assert z @ lossy.model.motion.powers[side] @ z == pytest.approx(
            force * speed + watts_lost(force, speed), abs=200
        )
        assert z @ hilly.model.motion.powers[side] @ z == pytest.approx(
            force * speed * (1 / 0.88, 0.75)[side], abs=1e-3
        )


RUNS = {
    "hills and a limit": HILLY,
    "a loss map": make_scenario(1400.0, 120.0, LOSSY, LIMITS, HILLS),
    "no regeneration": make_scenario(900.0, 85.0, make_train(regen=Effort(0.0))),
    "a moving start": make_scenario(runs=(Run(0.0, 2000.0, 125.0, initial_speed=15.0),)),
    "gentle stops": make_scenario(900.0, 90.0, make_train(stop_deceleration=0.5)),
    "a slow friction brake": make_scenario(
        900.0, 95.0, service=Service(friction_lag=1.5, friction_spread=0.1)
    ),
}


@pytest.mark.parametrize("scenario", RUNS.values(), ids=RUNS)
def test_the_law_drives_the_plant_on_about_the_sweeps_energy(scenario):
    outcome, failed, law = driven(replace(scenario, method="exact"))
    other, _, swept = driven(replace(scenario, method="sweep"))
    hurry = swept.price_of_time * (other.running_time - outcome.running_time)
    assert not failed
    assert outcome.energy.net - other.energy.net - hurry < 0.03 * other.energy.drawn
    assert law.predicted_energy == pytest.approx(outcome.energy.net, abs=0.03 * outcome.energy.drawn)
    assert np.mean(outcome.trace["status"][outcome.trace["time_to_go"] > 25] == Status.OK) > 0.95
    assert law.exact.trees.bytes < 56 * 1024


@pytest.mark.slow
def test_the_shortest_time_that_the_sweep_accepts_is_driven():
    scenario = make_scenario(900.0, 80.0, method="exact")
    shortest = shortest_time(solved(scenario).model.reference.corridor)
    outcome, failed, _ = driven(make_scenario(900.0, shortest, method="exact"))
    assert not failed
    assert abs(outcome.arrival_error) < 1


def test_a_given_delay_is_made_up_by_the_exact_law():
    scenario = make_scenario(900.0, 100.0, method="exact", exact=ExactSettings(delay=20.0))
    outcome, failed, _ = driven(scenario, delay=18.0, load=1.05)
    assert not failed
    assert abs(outcome.arrival_error) < 1
    assert np.mean(outcome.trace["status"][outcome.trace["time_to_go"] > 20] == Status.OK) > 0.85


def test_a_setting_of_the_papers_model_selects_it():
    assert not ExactSettings(step=15.0, delay=60.0).is_paper
    assert ExactSettings(max_segments=4).is_paper
    assert load_scenario("koncar").exact.is_paper


def run_with(**changes):
    return {"runs": (Run(0.0, 2000.0, 160.0, **changes),)}


PAPER = {"exact": ExactSettings(model="paper")}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"train": make_train(notches=Notches(5, 7, 300e3))}, r"train\.notches.*--method sweep"),
        ({"track": {"supply": (Supply(900.0, 50.0, 1e6, None),)}}, r"track\.supply.* 900 m.*--method sweep"),
        (run_with(final_speed=10.0), "final_speed.*--method sweep"),
        (run_with(passing_points=(PassingPoint(900.0, min_speed=5.0),)), "at 900 m.*--method sweep"),
        ({"exact": ExactSettings(max_regions=10)}, "budget of 10 regions.*--method sweep"),
        ({"exact": ExactSettings(model="refined", fit="chords")}, r'exact\.fit .* "paper" only'),
        (PAPER | {"train": LOSSY}, r'train\.losses.*"refined".*--method sweep'),
        (PAPER | {"train": make_train(stop_deceleration=0.6)}, r"train\.stop_deceleration.*--method sweep"),
        (PAPER | run_with(initial_speed=10.0), "initial_speed.*--method sweep"),
    ],
)
def test_what_a_model_lacks_is_refused_by_name(changes, cause):
    with pytest.raises(InputError, match=f"section 0 .*{cause}"):
        solved(make_scenario(time=160.0, **changes))
