"""The geometry of the checks against `polytope`, closed forms and linear programs."""

from itertools import combinations

import numpy as np
import polytope
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import Delaunay

from mpcgen.law.region import Region
from mpcgen.synthesis.exact import Mode, PwaSystem
from mpcgen.synthesis.exact.solved import model_of
from mpcgen.verify.feasible import Motion
from mpcgen.verify.polygons import UNIT_BOX, Polygons
from mpcgen.verify.rounding import force_and_rounding
from mpcgen.verify.tiling import find_flaws

TOLERANCE = 1e-7


def triangles(seed, inner=12):
    points = np.vstack([UNIT_BOX, np.random.default_rng(seed).uniform(0.05, 0.95, (inner, 2))])
    return list(points[Delaunay(points).simplices])


def flaws_of(*layers):
    owners = np.repeat(np.arange(len(layers)), [len(layer) for layer in layers])
    return find_flaws(Polygons.of([p for layer in layers for p in layer]), owners, len(layers), TOLERANCE)


def as_polytope(corners):
    return Region(corners, np.zeros(3)).to_polytope()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(0, 10**6), st.data())
def test_lost_or_doubled_polygon_is_found_where_it_lies(seed, data):
    whole = triangles(seed)
    index = data.draw(st.integers(0, len(whole) - 1))
    flaws = flaws_of(whole, whole[:index] + whole[index + 1 :], [*whole, whole[index]])
    assert set(flaws.layers) == {1, 2}
    assert np.array_equal(flaws.heights > 0, flaws.layers == 1)
    assert all(Region(whole[index], np.zeros(3)).contains(*point) for point in flaws.points)


@pytest.mark.parametrize("shift", [(0.0, 0.0), (0.03, 0.0), (0.0, -0.03)])
def test_holes_and_overlaps_are_those_that_polytope_finds(shift):
    # A moved polygon leaves a hole and an overlap of one size, so the areas still add up to 1.
    pieces = triangles(3, inner=4)
    inner = next(i for i, piece in enumerate(pieces) if np.all((piece > 0) & (piece < 1)))
    pieces[inner] = pieces[inner] + shift
    sets = [as_polytope(piece) for piece in pieces]
    uncovered = as_polytope(UNIT_BOX).diff(polytope.Region(sets))
    overlaps = any(polytope.is_fulldim(a.intersect(b)) for a, b in combinations(sets, 2))
    flaws = flaws_of(pieces)
    assert polytope.is_fulldim(uncovered) == np.any(flaws.heights > 0) == any(shift)
    assert overlaps == np.any(flaws.heights < 0) == any(shift)
    for point, height in zip(flaws.points, flaws.heights, strict=True):
        assert sum(point in one for one in sets) == (0 if height > 0 else 2)


def test_polytope_finds_each_state_in_one_region_of_a_step_that_tiles(sweep_law):
    law = sweep_law.sections[1].law
    box, regions = (law.length, law.top_speed), law.regions(9)
    states = np.random.default_rng(0).random((2, 20_000))
    assert len(flaws_of([region.vertices / box for region in regions]).layers) == 0
    assert np.all(sum(region.to_polytope(box).contains(states, 0) for region in regions) == 1)


@pytest.mark.parametrize("axis", [0, 1])
@pytest.mark.parametrize(("width", "found"), [(0.5 * TOLERANCE, False), (2 * TOLERANCE, True)])
def test_crack_is_found_from_the_tolerance_on_in_either_direction(axis, width, found):
    first, second = UNIT_BOX.copy(), UNIT_BOX.copy()
    first[:, axis] *= 0.5
    second[:, axis] = np.maximum(second[:, axis], 0.5 + width)
    assert (len(flaws_of([first, second]).layers) > 0) == found


def test_edges_that_cross_in_the_middle_of_a_slab_are_found():
    lower, upper = [(0, 0), (1, 0), (1, 0.6), (0, 0.4)], [(0, 0.6), (1, 0.4), (1, 1), (0, 1)]
    assert abs(flaws_of([np.array(lower), np.array(upper)]).heights[0]) == pytest.approx(0.1)


def test_step_without_regions_is_one_hole():
    assert flaws_of([], [UNIT_BOX]).heights.tolist() == [1.0]


def test_dented_and_clockwise_polygons_are_not_convex():
    dented = np.array([(0, 0), (1, 0), (0.3, 0.3), (0, 1)])
    polygons = Polygons.of([UNIT_BOX, UNIT_BOX[:3], UNIT_BOX[:2], dented, UNIT_BOX[2::-1]])
    assert polygons.not_convex(TOLERANCE).tolist() == [False, False, False, True, True]


def integrator(push, **limits):
    return Mode([[1, 0.2], [0, 1]], [0.02 * push, 0.2 * push], np.zeros((4, 4)), **limits)


def test_predecessors_of_a_point_are_the_segment_of_the_closed_form():
    motion = Motion(model_of(PwaSystem([integrator(1.0)], [(0, 1), (0, 1)], (-1, 1))))
    (segment,) = motion.predecessors(Polygons.of([np.array([(1.0, 0.0)])]), UNIT_BOX).shapes()
    # Full brake takes off a speed of 0.2, over a distance of 0.02.
    assert shapely.hausdorff_distance(segment, shapely.LineString([(1, 0), (0.98, 0.2)])) < 1e-9


def test_predecessors_are_the_states_for_which_a_linear_program_finds_an_input():
    modes = [
        integrator(1.0, H=[[0, 1]], K=[0.5]),
        integrator(0.6, H=[[0, -1], [0, 1]], L=[0, 1], K=[-0.5, 1.2]),
    ]
    motion = Motion(model_of(PwaSystem(modes, [(0, 1), (0, 1)], (-1, 1))))
    targets = triangles(5, inner=4)[::3]
    found = shapely.union_all(motion.predecessors(Polygons.of(targets), UNIT_BOX).shapes())

    def leads_into(state, mode, target):
        normals, offsets = Region(target, np.zeros(3)).halfplanes()
        rows = np.vstack([mode.constraints, normals @ mode.dynamics - np.outer(offsets, (0, 0, 0, 1))])
        return linprog([0], rows[:, 2:3], -rows @ (*state, 0, 1), bounds=(-1, 1)).success

    states = np.random.default_rng(1).random((40, 2))
    feasible = [any(leads_into(state, m, target) for m in modes for target in targets) for state in states]
    assert 5 < sum(feasible) < 35
    assert shapely.contains_xy(found, *states.T).tolist() == feasible


def test_reachable_set_is_that_of_the_closed_form():
    motion = Motion(model_of(PwaSystem([integrator(1.0)], [(0, 1), (0, 1)], (-1, 1))))
    last = motion.reachable(1e-4 * UNIT_BOX, 4)[-1]
    # Three steps of 0.2 at full force: v = t and x = t^2 / 2.
    assert last.max(axis=0) == pytest.approx((0.18, 0.6), abs=1e-3)
    assert not Polygons.of([last]).not_convex(TOLERANCE).any()


def test_mesh_is_read_in_bulk_as_the_law_reads_it(sweep_law):
    law, generator = sweep_law.sections[1].law, np.random.default_rng(2)
    states = generator.random((300, 2)) * (law.length, law.top_speed)
    steps = generator.integers(0, law.time_steps + 1, len(states))
    forces, errors = force_and_rounding(law, states, law.step * steps)
    assert forces == pytest.approx(
        [law.force(k, *state) for k, state in zip(steps, states, strict=True)], abs=1e-3
    )
    assert np.median(errors) < 1e-4 * law.max_traction
