"""The stored law, its C, and that C on the nonlinear plant."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest
from support import DATA, make_scenario, needs_data

from mpcgen.formats.load import load_scenario, scenario_from_files
from mpcgen.law.exact_tree import LEAF
from mpcgen.law.store import load_law, read_manifest
from mpcgen.model import Run
from mpcgen.model.settings.exact import ExactSettings
from mpcgen.pipeline import generate
from mpcgen.report.exact_energies import compare_energies
from mpcgen.report.exact_figures import draw_run, exact_figures
from mpcgen.report.style import render
from mpcgen.sil.compiler import find_compiler
from mpcgen.sil.conditions import Restriction
from mpcgen.sil.controller import Controller, Status
from mpcgen.sil.simulate import simulate
from mpcgen.synthesis.exact.section import solve_section
from mpcgen.synthesis.synthesise import synthesise

STRICT = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Wdouble-promotion -Werror -O2 -c"


@pytest.fixture(scope="module")
def controller(koncar_folder):
    return Controller(koncar_folder)


@pytest.fixture(scope="module")
def driven(koncar_folder):
    return simulate(koncar_folder)


@pytest.fixture(scope="module")
def two_sections(tmp_path_factory):
    """Efficiencies, friction, a gradient, a lower limit, and times that the step does not divide."""
    scenario = make_scenario(
        2600,
        limits=((0.0, 22.0), (1700.0, 15.0)),
        track={"gradients": ((0.0, 0.0), (500.0, 0.008), (1200.0, 0.0))},
        runs=(Run(0.0, 1200.0, 109.0), Run(1200.0, 2600.0, 142.0)),
        method="exact",
    )
    folder = tmp_path_factory.mktemp("two")
    generate(scenario, folder)
    return folder


def assert_same_on_borders(controller, law, section):
    for k in range(1, law.time_steps + 1):
        for region in law.regions(k):
            for state in (*region.vertices, *(region.vertices + np.roll(region.vertices, 1, axis=0)) / 2):
                assert controller.law(section, k, *state) == (Status.OK, law.force(k, *state))


def test_c_has_the_python_force_on_every_corner_and_border(koncar_law, controller):
    assert_same_on_borders(controller, koncar_law.sections[0].law, 0)


def test_force_on_a_corner_is_that_of_a_region_which_touches_it(koncar_law):
    law = koncar_law.sections[0].law
    for k in range(2, law.time_steps + 1):
        regions = law.regions(k)
        corners = np.vstack([region.vertices for region in regions])
        forces, explained = [law.force(k, *corner) for corner in corners], np.zeros(len(corners), bool)
        for region in regions:
            normals, offsets = replace(region, vertices=region.vertices / (6000, 44)).halfplanes()
            touches = np.all(corners / (6000, 44) @ normals.T <= offsets + 3e-6, axis=1)
            explained |= touches & (np.abs(corners @ region.law[:2] + region.law[2] - forces) < 2)
        assert explained.all()


def assert_force_is_of_a_cheapest_region(scenario, steps_to_go, state):
    law = (
        synthesise(replace(scenario, method="exact", exact=ExactSettings(step=10.0, model="paper")))
        .sections[0]
        .law
    )
    z, holding = np.append(state, 1), []
    for region in law.regions(steps_to_go):
        normals, offsets = region.halfplanes()
        if np.all(normals @ state <= offsets):
            holding.append((z @ region.cost @ z, region.law @ z))
    costs, forces = np.transpose(holding)
    assert np.abs(forces[costs < costs.min() + 100] - law.force(steps_to_go, *state)).min() < 1


def test_the_cheapest_region_wins_in_the_tip_of_a_thin_cell():
    assert_force_is_of_a_cheapest_region(load_scenario("koncar", [333.0]), 20, (2734.14868164, 19.67201996))


@needs_data
@pytest.mark.filterwarnings("ignore::mpcgen.errors.InputWarning")
def test_a_tie_of_costs_gives_no_region_a_state_outside_it():
    track, train = "tracks/CN_Songjiazhuang_Yizhuang.json", "trains/NL_Intercity_VIRM6.json"
    files = (DATA / "ttobench" / name for name in (track, train))
    scenario = scenario_from_files(*files, first=11, last=12, times=[161.0])
    assert_force_is_of_a_cheapest_region(scenario, 6, (905.36425781, 18.98209953))


def test_c_has_the_optimal_force_inside_the_stored_box_and_none_where_infeasible(koncar_law, controller):
    scenario, law, rng = koncar_law.scenario, koncar_law.sections[0].law, np.random.default_rng(0)
    solution = solve_section(scenario.sections[0], scenario.exact, scenario.service).solution
    statuses = []
    for k in range(2, law.time_steps + 1):
        corners = np.vstack([region.vertices for region in law.regions(k)])
        for state in rng.uniform(corners.min(axis=0), corners.max(axis=0), (60, 2)):
            (status, force), best = controller.law(0, k, *state), solution.decide(k, state)
            assert status == (Status.OK if best else Status.OUTSIDE_LAW)
            assert force == pytest.approx(best.input, abs=1) if best else np.isfinite(force)
            statuses.append(status)
    assert 0.5 < statuses.count(Status.OK) / len(statuses) < 1


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ((0, 0, 6000, 0), Status.OUTSIDE_LAW),
        ((0, 65535, 0, 0), Status.OUTSIDE_LAW),
        ((0, 2, 0, 0), Status.OUTSIDE_LAW),
        ((0, 5, np.nan, 0), Status.BAD_INPUT),
        ((1, 5, 0, 0), Status.BAD_SECTION),
    ],
)
def test_law_says_when_it_has_no_region(controller, arguments, status):
    found, force = controller.law(*arguments)
    assert found == status
    assert np.isfinite(force)


def test_manifest_gives_the_true_depth_and_small_tables(koncar_folder, koncar_law):
    (section,), trees = read_manifest(koncar_folder)["sections"], koncar_law.sections[0].law.trees

    def depth(first, child):
        return (
            0 if child >= LEAF else 1 + max(depth(first, c) for c in trees.nodes[first + child, 1:].tolist())
        )

    assert section["tree_depth"] == max(depth(row[0], row[4]) for row in trees.firsts.tolist()) <= 32
    assert section["tree_bytes"] < section["table_bytes"] < 64 * 1024
    assert len(trees.laws) < 0.7 * section["regions"]
    printed = {300: 149.3, 600: 137.9}[section["trip_time_s"]]
    assert section["predicted_energy_kwh"] * 3.6 == pytest.approx(printed, rel=0.025)


def test_exact_law_drives_koncar_to_the_platform_on_time(driven):
    (result,) = driven.sections
    trace = result.outcome.trace
    assert result.passed
    assert abs(result.outcome.stop_error) < 0.3
    assert abs(result.outcome.arrival_error) < 1.5
    assert result.outcome.overspeed == 0
    assert np.all(trace["status"][trace["time_to_go"] > 17] == Status.OK)


def test_the_command_is_the_laws_force_at_the_start_of_each_step(driven, koncar_law):
    trace = driven.sections[0].outcome.trace
    for k in (3, 4, 5, 6):
        start = trace[np.abs(trace["time_to_go"] - 15 * k).argmin()]
        held = trace["command"][np.abs(trace["time_to_go"] - 15 * k + 7.5) < 5]
        assert held == pytest.approx(koncar_law.force(k, start["position"], start["speed"]), abs=5e3)


def test_late_departure_is_made_up_by_the_exact_law(koncar_folder):
    (result,) = simulate(koncar_folder, delay=37.0, load=1.08).sections
    assert result.passed
    assert abs(result.outcome.arrival_error) < 2
    assert result.status_shares["ok"] > 0.8


def test_outside_the_law_the_train_still_reaches_the_platform(koncar_folder, koncar_law):
    hopeless = koncar_law.scenario.runs[0].trip_time - 100
    for changes in ({"delay": hopeless}, {"restrictions": [Restriction(1000.0, 1800.0, 3.0)]}):
        (result,) = simulate(koncar_folder, **changes).sections
        assert result.status_shares["ok"] < 0.8
        assert abs(result.outcome.stop_error) < 0.3
        assert result.outcome.overspeed == 0


def test_the_plant_takes_what_physics_demands_and_the_sweep_least(koncar_folder, driven):
    (energies,) = compare_energies(koncar_folder, driven)
    speed = 6000 / driven.sections[0].outcome.running_time
    least = 172e3 * 9.81 * 3000 * np.sin(np.radians(1.5)) + 6000 * (856 + 36 * speed + 5.4432 * speed**2)
    assert energies.predicted < least < energies.sweep_on_plant < energies.exact_on_plant < 1.03 * least
    assert energies.to_json()["exact_law_share"] > 0.94


def test_each_section_has_its_own_trees(two_sections):
    controller = Controller(two_sections)
    for index, section in enumerate(load_law(two_sections).sections):
        assert_same_on_borders(controller, section.law, index)
    for result in simulate(two_sections).sections:
        assert result.passed
        assert result.status_shares["ok"] > 0.8


def test_c_compiles_without_a_warning(two_sections, tmp_path):
    sources = [str(two_sections / name) for name in ("ato_exact.c", "ato_tables.c")]
    compiled = subprocess.run(
        [*find_compiler(), *STRICT.split(), *sources], cwd=tmp_path, capture_output=True
    )
    assert (compiled.returncode, compiled.stderr) == (0, b"")


def test_more_room_stores_more_of_the_same_law(tmp_path):
    scenario = make_scenario(
        time=170.0, method="exact", exact=ExactSettings(delay=0.0, speed_room=0.5, model="paper")
    )
    generate(scenario, tmp_path / "narrow")
    generate(replace(scenario, exact=ExactSettings(model="paper")), tmp_path / "wide")
    narrow, wide = (load_law(tmp_path / name).sections[0].law for name in ("narrow", "wide"))
    assert 3 * narrow.region_count() < wide.region_count()
    assert narrow.force(12, 1, 0.2) == pytest.approx(wide.force(12, 1, 0.2), abs=1)
    assert narrow.force(11, 0, 0) is None
    assert wide.force(11, 0, 0) > 0


def test_run_figure_draws_the_plan(koncar):
    force, speed, _ = draw_run(koncar).axes
    assert force.patches[0].get_data().values == pytest.approx(koncar.plan.inputs / 1e3)
    assert speed.lines[0].get_ydata() == pytest.approx(3.6 * koncar.plan.states[:, 1])


def test_all_figures_are_drawn(two_sections):
    figures = exact_figures(load_law(two_sections).scenario, section=1)
    assert list(figures) == ["resistance", "effort", "run", "cost", "partition"]
    assert all(render(figure, "png").startswith(b"\x89PNG") for figure in figures.values())
