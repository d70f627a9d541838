import math

import pytest

from robocore.geometry import Pose
from robocore_planners.formats.maze import Maze, Target
from robocore_planners.maze.answers import map_text
from robocore_planners.maze.chart import DRIVEN, MIDDLE, OPEN, UNKNOWN, WALL, Chart
from robocore_planners.maze.tracker import Tracker
from tests.planners.maze.rig import NOISE, drive, faults, marks_in, random_maze, true_marks


def maze_of(columns, rows, targets, walls=()):
    return Maze(columns, rows, frozenset(walls), tuple(Target(*map(float, each)) for each in targets))


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (3, {"angles": (0, 90, -90, 180)}),
        (4, {"loss": 0.05, "late": 0.3}),
        (5, {"late": 1.0}),
    ],
)
def test_it_maps_a_random_maze(seed, options):
    assert faults(*drive(random_maze(seed, 6, 5), seed, **options)) == []


def test_a_wall_is_not_taken_for_its_neighbour():
    assert faults(*drive(random_maze(10015), 10015)) == []


def test_a_post_does_not_say_which_wall_ends_at_it():
    chart = Chart()
    chart.odds[MIDDLE + 1, MIDDLE + 2] = 3.0  # A glimpse favoured one of the two.
    tracker = Tracker(chart, [0.0], NOISE, math.pi / 4)
    for _ in range(30):
        tracker.sense([1 / (math.hypot(1.0, 0.9) - 0.5)], math.pi / 4)
    assert (chart.border((0, 2), 0), chart.border((2, 0), 1)) == (UNKNOWN, UNKNOWN)


def misled(cycle, beliefs, errors):
    def meddle(contest, mouse):
        errors(contest, mouse)
        if contest.cycle == cycle:
            for (x, y), odds in beliefs.items():
                mouse.chart.odds[x + MIDDLE, y + MIDDLE] = odds
                mouse.chart.borders[x + MIDDLE, y + MIDDLE] = WALL if odds > 0 else OPEN
            mouse.chart.version += 1

    return meddle


@pytest.mark.parametrize(
    "beliefs", [{(5, 0): 12}, {(5, 2): 12, (6, 1): 12}, {(7, 0): -12}], ids=["wall", "corner", "opening"]
)
def test_a_false_border_is_overturned_and_does_not_drag_the_pose(beliefs):
    maze = maze_of(4, 2, [(1, 1), (7, 1)], [(1, 2), (3, 2)])
    assert faults(*drive(maze, 0, limit=1000, meddle=misled(24, beliefs, errors := Errors()))) == []
    assert errors.worst < 0.2


def test_stuck_at_a_wall_that_it_thinks_it_drove_through_it_looks_again():
    meddle = misled(20, {(7, 0): DRIVEN}, Errors())
    assert faults(*drive(maze_of(4, 1, [(1, 1)]), 0, limit=1500, meddle=meddle)) == []


def test_it_maps_a_single_cell():
    assert faults(*drive(maze_of(1, 1, [(1, 1)]), 0)) == []


def test_it_takes_its_heading_from_the_compass():
    def turned(contest, mouse):
        if mouse is None:
            contest.pose = contest.pose._replace(theta=2.0)

    assert faults(*drive(random_maze(1, 4, 3), 0, meddle=turned)) == []


def test_unknown_walls_do_not_drag_it_along_a_corridor():
    mouse, _ = drive(maze_of(32, 1, [(1, 1)]), 0, meddle=(errors := Errors()))
    assert (mouse.phase, mouse.cells) == ("home", 32)
    assert errors.worst < 0.2


class Errors:
    """The estimate is a cycle old when this is called."""

    worst, before = 0.0, None

    def __call__(self, contest, mouse):
        if mouse:
            believed = contest.maze.start.compose(mouse.tracker.pose)
            self.worst = max(self.worst, believed.distance(self.before))
        self.before = contest.pose


def test_adrift_in_the_open_it_makes_for_a_wall():
    spreads = []

    def unsure(contest, mouse):
        if mouse and not spreads and contest.cycle > 300 and contest.pose.distance((7, 7)) < 2:
            mouse.tracker._loosen(0.25)
            spreads.append(0.25)
        elif spreads:
            spreads.append(max(mouse.tracker.spreads))

    assert faults(*drive(maze_of(7, 7, [(1, 1), (7, 7)]), 0, meddle=unsure)) == []
    assert min(spreads[:120]) < 0.1


def test_with_every_target_found_it_only_looks_into_a_dead_end():
    def furthest(targets):
        xs = []
        assert faults(*drive(maze_of(3, 1, targets), 0, meddle=lambda run, _: xs.append(run.pose.x))) == []
        return max(xs)

    assert furthest([(1, 1)]) < furthest([(1, 1), (5, 1)]) - 0.1


def test_it_never_stops_at_the_corners_of_a_known_way():
    speeds, poses = [], []

    def note(contest, mouse):
        poses.append(contest.pose)
        if mouse and mouse.phase == "returning" and 3 < contest.pose.x + contest.pose.y < 7:
            speeds.append(poses[-1].distance(poses[-2]))

    stairs = [(1, 2), (4, 1), (2, 3), (3, 4), (5, 2), (4, 5)]
    assert faults(*drive(maze_of(3, 3, [(1, 1), (5, 5)], stairs), 0, meddle=note)) == []
    assert min(speeds) > 0.04


def test_a_sealed_target_is_left_out():
    maze = maze_of(3, 2, [(1, 1), (5, 3)], [(4, 3), (5, 2)])
    mouse, _ = drive(maze, 0)
    assert (mouse.phase, mouse.trouble, mouse.chart.targets) == ("home", None, {0: (0, 0)})
    assert marks_in(map_text(mouse.chart.sheet())) == true_marks(maze)


def test_a_small_target_is_found_by_a_second_search():
    ring = [(2, 3), (4, 3), (3, 2), (3, 4)]
    maze = maze_of(3, 3, [(1, 1), (5, 5, 0.66)], ring)
    assert faults(*drive(maze, 0)) == []


def test_it_recovers_from_a_collision():
    def shove(contest, mouse):
        if contest.cycle == 30:
            contest.pose = Pose(contest.pose.x, 1.45, 0.8)

    assert faults(*drive(maze_of(6, 1, [(1, 1), (11, 1)]), 0, meddle=shove)) == ["collision"]


def test_it_is_home_in_time_with_a_true_part_of_the_map():
    maze = random_maze(0)
    mouse, contest = drive(maze, 0, limit=400)
    assert (mouse.phase, mouse.trouble) == ("home", "the cycles ran short before the whole maze was mapped")
    assert 250 < contest.cycle < 400
    assert contest.pose.distance(maze.start) < 0.5
    drawn, truth = marks_in(map_text(mouse.chart.sheet())), true_marks(maze)
    assert 20 < len(drawn) < len(truth)
    assert all(mark == truth[place] or truth[place].isdigit() for place, mark in drawn.items())


def test_carried_far_off_it_says_that_it_is_lost():
    def carry(contest, mouse):
        if mouse and not carried and mouse.phase == "returning" and contest.pose.x < 7:
            carried.append(True)
            contest.pose = contest.pose._replace(x=contest.pose.x + 8)

    carried = []
    mouse, _ = drive(maze_of(12, 1, [(1, 1)]), 0, meddle=carry)
    assert mouse.phase == "lost"
    assert mouse.trouble
    assert mouse.decide() == (0, 0)
