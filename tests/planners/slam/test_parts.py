import math

import numpy as np
import pytest

from robocore.geometry import ORIGIN, Pose
from robocore_planners.slam.alignment import align, patch_of
from robocore_planners.slam.correlative import Field, Window
from robocore_planners.slam.graph import PoseGraph
from robocore_planners.slam.keyframes import Keyframes
from robocore_planners.slam.loops import LoopFinder
from robocore_planners.slam.optimiser import optimise, strains
from robocore_planners.slam.surface import placed, surface_of
from tests.planners.slam.drives import drive, outline, ring

ROOM = [outline(-2, -2, 6, 3), {"box": [3, 1, 1, 0.5]}, {"circle": [2, -1, 0.3]}]
CORRIDOR = [{"wall": [[-50, y], [50, y]]} for y in (-1, 1)]
WEAK = np.ones(3)


def two_views(shapes):
    truth, sweeps = drive(shapes, [(0, 0), (0.7, 0)])
    return surface_of(sweeps[0]), surface_of(sweeps[1]), truth[1]


def field_of(surface):
    return Field(np.column_stack([surface[:, :2], np.zeros((len(surface), 2))]), len(surface))


def test_normals_face_the_laser():
    surface = two_views(CORRIDOR)[0]
    near = surface[np.abs(surface[:, 0]) < 4]
    assert np.mean(near[:, 3] * -np.sign(near[:, 1]) > 0.97) > 0.9


def test_icp_finds_the_pose_within_a_centimetre():
    first, second, truth = two_views(ROOM)
    guess = truth.compose(Pose(0.12, -0.1, 0.05))
    match = align(patch_of(first), second, guess, guess, WEAK)
    assert match.pose.distance(truth) < 0.01
    assert abs(match.pose.theta) < 0.003
    assert match.fit > 0.85


def test_a_corridor_gives_no_information_along_itself():
    first, second, truth = two_views(CORRIDOR)
    turned = Pose(theta=1.0)
    guess = turned.compose(truth)
    along, across, _ = align(
        patch_of(placed(first, turned)), second, guess, guess, WEAK
    ).information.diagonal()
    assert along < across / 500


@pytest.mark.parametrize("seed", range(3))
def test_branch_and_bound_equals_trying_every_pose(seed):
    first, second, truth = two_views(ROOM)
    field, centre = field_of(first), truth.compose(Pose(*np.random.default_rng(seed).uniform(-0.5, 0.5, 2)))
    best = field.search(second, centre, Window(0.8, 0.1), least=0)
    shifts = [(dx / 10, dy / 10) for dx in range(-8, 9) for dy in range(-8, 9)]
    each = [field.search(second, Pose(centre.x + dx, centre.y + dy), Window(0, 0.1), 0) for dx, dy in shifts]
    assert best.score == pytest.approx(max(found.score for found in each))
    assert best.pose.distance(truth) < 0.12


def recognised(shapes):
    """What the loop finder makes of a second visit that is believed to lie 1 m from where it does."""
    truth, sweeps = drive(shapes, [(-14, 0), (14, 0)], reach=6.0)
    keyframes = Keyframes(graph := PoseGraph(ORIGIN))
    for node, (pose, sweep) in enumerate(zip(truth, sweeps, strict=True)):
        graph.nodes.append(*pose)
        keyframes.keep(node, sweep, surface_of(sweep))
        if node:
            graph.link(node - 1, node, truth[node - 1].relative(pose), 1e4 * np.eye(3))
    finder, node = LoopFinder(keyframes, len(graph)), len(graph)
    graph.nodes.append(*truth[45].compose(Pose(1.0)))
    keyframes.keep(node, sweeps[45], surface_of(sweeps[45]))
    tie = finder.recognise(48, node, Window(4.0, 0.3), np.full(node, np.inf))
    return tie and graph.pose(tie.old).compose(tie.step).distance(truth[45])


def test_a_place_like_no_other_is_recognised():
    assert recognised([*CORRIDOR, {"box": [3, 0.8, 0.8, 0.8]}, {"box": [4.2, -0.8, 0.5, 0.9]}]) < 0.02


@pytest.mark.parametrize("spacing", [2, 3, 1000])
def test_a_place_that_has_a_rival_is_not(spacing):
    assert recognised([*CORRIDOR, *({"box": [x, 0.8, 0.8, 0.8]} for x in range(-30, 30, spacing))]) is None


def test_points_in_space_seen_to_be_empty_are_contradicted():
    surface = two_views(ring())[0]
    field = field_of(surface)
    assert field.contradicted(surface[:, :2]) == 0
    assert field.contradicted(surface[:, :2] / 2) > 0.7


def circle_graph(count=40):
    truth = [Pose(math.cos(a), math.sin(a), a + math.pi / 2) for a in np.linspace(0, math.tau, count, False)]
    graph, random = PoseGraph(truth[0]), np.random.default_rng(0)
    for node, pose in enumerate(truth):
        graph.nodes.append(*(pose + random.normal(0, 0.2, 3)))
        for back in (1, 2):
            graph.link((node - back) % count, node, truth[node - back].relative(pose), 1e4 * np.eye(3))
    return graph, np.array(truth)


def test_exact_measurements_give_the_exact_poses():
    graph, truth = circle_graph()
    assert optimise(graph, steps=50) < 0.01
    np.testing.assert_allclose(graph.nodes.all[:, :2], truth[:, :2], atol=1e-4)


def test_optimising_the_recent_nodes_leaves_the_others():
    graph, truth = circle_graph()
    graph.nodes.all[:30] = truth[:30]
    optimise(graph, first=30, steps=50)
    assert np.array_equal(graph.nodes.all[:30], truth[:30])
    np.testing.assert_allclose(graph.nodes.all[30:, :2], truth[30:, :2], atol=1e-4)


def test_a_false_tie_stands_out():
    graph, _ = circle_graph()
    graph.link(0, 20, ORIGIN, 1e4 * np.eye(3), loop=True)
    optimise(graph, steps=50)
    assert (strains(graph) > 5).tolist() == [False] * 80 + [True]
