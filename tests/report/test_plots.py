import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from support import cli

from mpcgen.errors import InputWarning
from mpcgen.law.store import load_law
from mpcgen.report.line import envelope_line, gradient_line, limit_line
from mpcgen.report.plots import draw_speed, write_plots
from mpcgen.report.region_plot import force_map
from mpcgen.report.traces import Drive
from mpcgen.sil.simulate import simulate


def pictures(folder):
    return {path.name for path in (folder / "sil").glob("*.png")}


def test_sil_plots_its_run_and_leaves_no_plots_of_an_earlier_one(folder):
    assert cli("sil", folder).status == 0
    assert pictures(folder) == {"speed.png", "force.png", "regions.png"}
    assert all(imread(folder / "sil" / name).std() > 0.05 for name in pictures(folder))
    (folder / "sil" / "mine.png").touch()
    cli("sil", folder, "--no-plots")
    assert pictures(folder) == {"mine.png"}


def test_a_replay_has_its_own_plots_and_a_damaged_law_only_costs_the_regions(folder):
    (folder / "law.npz").write_text("")
    with pytest.warns(InputWarning, match="regions are not plotted"):
        write_plots(simulate(folder, replay=10), folder)
    assert pictures(folder) == {"replay-speed.png", "replay-force.png"}


def test_an_exact_law_gets_the_papers_figures_too_and_each_can_be_removed(exact, tmp_path, monkeypatch):
    # Rendering is slow, and the other tests cover it.
    monkeypatch.setattr("mpcgen.report.plots.save_figure", lambda _, path: path.touch())
    folder = shutil.copytree(exact, tmp_path / "out")
    cli("sil", folder)
    assert pictures(folder) > {"regions.png", "exact-run.png", "exact-cost.png", "exact-partition.png"}
    cli("sil", folder, "--no-plots")
    assert not pictures(folder)


def test_the_speed_plot_follows_a_falling_chainage_in_the_direction_of_travel(swept):
    simulation = simulate(swept)
    drives = [Drive.of(result.outcome.trace) for result in simulation.sections]
    axes = draw_speed(simulation, drives, None).axes[0]
    at, limits = next(line for line in axes.lines if line.get_label() == "limit").get_data()
    assert axes.get_xlim() == (5.0, 2.4)
    # The lower limit lies from 1700 m to 1900 m of the run, and the train is 80 m long.
    assert at[np.isclose(limits, 54)] == pytest.approx([3.3, 3.02])


def test_the_drawn_lines_are_those_of_the_model_and_the_supervision(swept):
    law = load_law(swept)
    for section, solved in zip(law.scenario.sections, law.sections, strict=True):
        at = np.random.default_rng(0).uniform(0, section.length, 500)
        assert np.interp(at, *limit_line(section)) == pytest.approx(section.speed_limit(at))
        assert np.interp(at, *gradient_line(section)) == pytest.approx(section.gradient(at))
        envelope = np.interp(at, *envelope_line(section, solved.guard))
        assert envelope == pytest.approx(solved.guard.envelope(at), abs=0.05)


@pytest.mark.parametrize("method", ["swept", "exact"])
def test_the_plotted_force_is_what_the_law_looks_up(method, request):
    law = load_law(request.getfixturevalue(method))
    step, length = law.sections[0].law.time_steps // 2, law.scenario.sections[0].length
    positions, speeds = np.linspace(0.7, length - 0.3, 41), np.linspace(0.13, 23.7, 23)
    expected = np.array([[law.force(step, s, v) for s in positions] for v in speeds], dtype=float)
    assert np.isfinite(expected).sum() > 100
    assert force_map(law.regions(step), positions, speeds) == pytest.approx(expected, abs=50, nan_ok=True)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 400), st.integers(1, 50))
def test_thinning_keeps_both_ends_and_every_peak(ticks, bucket):
    speed, force = np.random.default_rng(ticks).normal(size=(2, ticks))
    thinned = Drive(-np.arange(ticks), np.arange(ticks), speed, force, 0 * force, np.nan * force).thinned(
        bucket
    )
    assert (thinned.position[0], thinned.position[-1]) == (0, ticks - 1)
    assert len(thinned.speed) <= 4 * np.ceil(ticks / bucket) + 2
    for first in range(0, ticks, bucket):
        for values, kept in ((speed, thinned.speed), (force, thinned.force)):
            assert {values[first : first + bucket].min(), values[first : first + bucket].max()} <= set(kept)
