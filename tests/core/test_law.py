import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

import mpcgen
from mpcgen.law.store import law_to_bytes


@pytest.fixture(scope="module")
def law(built):
    return mpcgen.load_law(built)


def area(vertices):
    x, y = vertices.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@pytest.mark.parametrize("step", [0, 7, 31, 58, 116])
def test_the_regions_of_a_step_fill_its_domain_and_give_the_laws_force(law, step):
    switching, regions = law.sections[0].switching, law.regions(step)
    assert min(area(region.vertices) for region in regions) > 0
    assert sum(area(region.vertices) for region in regions) == pytest.approx(5000 * switching.top_speed)
    for region in regions[::7]:
        assert region.force(*region.vertices.mean(0)) == pytest.approx(
            law.force(step, *region.vertices.mean(0)), abs=1
        )


def test_the_c_agrees_with_the_regions_on_their_corners_and_borders_in_float32(law, built):
    controller, switching = mpcgen.Controller(built), law.sections[0].switching
    for step in (3, 29, 58):
        for region in law.regions(step)[::3]:
            borders = (region.vertices + np.roll(region.vertices, 1, axis=0)) / 2
            for position, speed in np.vstack([region.vertices, borders]).astype(np.float32).tolist():
                status, force = controller.law(0, step, position, speed)
                assert status == 0
                assert force == pytest.approx(
                    law.force(step, position, speed), abs=1e-3 * switching.max_traction
                )


@pytest.mark.parametrize("state", [(117, 100.0, 5.0), (20, -1.0, 5.0), (20, 5001.0, 5.0), (20, 100.0, 33.0)])
def test_python_and_c_both_tell_a_state_outside_the_domain(law, built, state):
    assert law.force(*state) is None
    assert mpcgen.Controller(built).law(0, *state)[0].name == "OUTSIDE_LAW"


def test_more_time_never_asks_for_more_force(law):
    for position, speed in np.random.default_rng(0).uniform(0, (5000, 30), (25, 2)):
        assert np.diff([law.force(step, position, speed) for step in range(117)]).max() <= 1e-6


def test_a_region_becomes_a_polytope_with_the_same_corners(law):
    import polytope

    region = max(law.regions(30), key=lambda region: area(region.vertices))
    corners = polytope.extreme(region.to_polytope((5000.0, 32.0))) * (5000, 32)
    assert np.array(sorted(corners.round(4).tolist())) == pytest.approx(
        np.array(sorted(region.vertices.round(4).tolist())), abs=1e-3
    )
    assert region.vertices.mean(0) in region.to_polytope()


def test_the_manifest_counts_the_regions_that_the_law_has(law, built):
    (section,) = json.loads((built / "manifest.json").read_text())["sections"]
    assert section["regions"] == sum(len(law.regions(step)) for step in range(section["time_steps"] + 1))


def test_a_stored_law_comes_back_whole(law, hilly):
    assert law.scenario == hilly
    assert law_to_bytes(law) == law_to_bytes(mpcgen.synthesise(hilly))


def test_the_time_step_changes_the_regions_and_not_the_mesh(law, hilly):
    fine = mpcgen.synthesise(replace(hilly, sweep=replace(hilly.sweep, step=0.5)))
    assert fine.force(290, 1900.0, 20.0) == law.force(29, 1900.0, 20.0)
    assert np.array_equal(fine.sections[0].switching.power.nodes, law.sections[0].switching.power.nodes)


@pytest.mark.parametrize(
    ("file", "damage", "message"),
    [
        ("law.npz", lambda data: data[:500], "law.npz: the stored law is missing or damaged"),
        ("manifest.json", lambda data: data[:500], "manifest.json: it is not JSON"),
        ("manifest.json", lambda data: data.replace(b'"format": ', b'"format": 9'), "needs a newer mpcgen"),
        ("manifest.json", lambda data: data.replace(b'"mass"', b'"weight"'), "inputs.train.mass"),
        (
            "manifest.json",
            lambda data: data.replace(b'"mass": 200000.0', b'"mass": 0'),
            "inputs were changed",
        ),
    ],
)
def test_a_damaged_folder_is_refused_by_name(built, tmp_path, file, damage, message):
    folder = shutil.copytree(built, tmp_path / "out")
    (folder / file).write_bytes(damage((folder / file).read_bytes()))
    with pytest.raises(mpcgen.InputError, match=message):
        mpcgen.load_law(folder)
