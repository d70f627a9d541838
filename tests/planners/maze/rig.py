"""Mazes, their answer keys, and the agent wired straight to the contest's rules."""

import math
from collections import deque
from itertools import pairwise, permutations

import numpy as np

from robocore.messages.ciberrato import Rules
from robocore.messages.ciberrato_wheels import Wheels
from robocore_planners.formats.maze import Maze, Target
from robocore_planners.maze.answers import closed_tour, map_text, path_text
from robocore_planners.maze.mouse import Mouse
from robocore_planners.maze.tracker import Noise
from robocore_sim.ciberrato.contest import Contest

ANGLES = (0, 60, -60, 180)
NOISE = Noise(0.015, math.radians(2), 0.1)
STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1))


def random_maze(seed, columns=14, rows=7):
    """A spanning tree with few or most of its walls knocked out, a few sealed cells and 1 to 6 targets."""
    random = np.random.default_rng(seed)
    cells = [(x, y) for x in range(1, 2 * columns, 2) for y in range(1, 2 * rows, 2)]
    walls = {(x, y) for x in range(1, 2 * columns) for y in range(1, 2 * rows) if (x + y) % 2}
    start, *sealed = (cells[k] for k in random.choice(len(cells), random.integers(1, 4), replace=False))
    left, stack = set(cells) - {start, *sealed}, [start]
    while stack:
        x, y = stack[-1 if random.random() < 0.9 else random.integers(len(stack))]
        if ways := [(dx, dy) for dx, dy in STEPS if (x + 2 * dx, y + 2 * dy) in left]:
            dx, dy = ways[random.integers(len(ways))]
            walls.remove((x + dx, y + dy))
            left.remove((x + 2 * dx, y + 2 * dy))
            stack.append((x + 2 * dx, y + 2 * dy))
        else:
            stack.remove((x, y))
    share = random.choice([0.0, 0.1, 0.15, 0.2, 0.3, 0.6, 0.9])
    kept = {(x + dx, y + dy) for x, y in sealed for dx, dy in STEPS}
    maze = Maze(
        columns, rows, frozenset(w for w in sorted(walls) if w in kept or random.random() >= share), ()
    )
    others = list(moves_from(maze, start))[1:]
    chosen = random.permutation(len(others))[: random.integers(6)]
    return maze._replace(targets=tuple(Target(*map(float, c)) for c in [start, *(others[k] for k in chosen)]))


def is_open(maze, x, y):
    return 0 < x < 2 * maze.columns and 0 < y < 2 * maze.rows and (x, y) not in maze.walls


def moves_from(maze, start):
    moves, queue = {start: 0}, deque([start])
    while queue:
        x, y = queue.popleft()
        for dx, dy in STEPS:
            if is_open(maze, x + dx, y + dy) and (cell := (x + 2 * dx, y + 2 * dy)) not in moves:
                moves[cell] = moves[x, y] + 1
                queue.append(cell)
    return moves


def true_marks(maze):
    """What the map file should show, by place relative to the start."""
    targets = [(int(x), int(y)) for x, y, _ in maze.targets]
    marks = {}
    for x, y in moves_from(maze, targets[0]):
        marks[x, y] = str(targets.index((x, y))) if (x, y) in targets else "X"
        for dx, dy in STEPS:
            marks[x + dx, y + dy] = "X" if is_open(maze, x + dx, y + dy) else "|" if dx else "-"
    return {(x - targets[0][0], y - targets[0][1]): mark for (x, y), mark in marks.items()}


def marks_in(text):
    lines = text.splitlines()
    x0, y0 = len(lines[0]) // 2, len(lines) // 2
    return {(x - x0, y0 - y): c for y, line in enumerate(lines) for x, c in enumerate(line) if c != " "}


def best_tour(maze):
    """Its length, by trying every order."""
    home, *others = stops = [(int(x), int(y)) for x, y, _ in maze.targets]
    moves = {stop: moves_from(maze, stop) for stop in stops}
    return 2 * min(sum(moves[a][b] for a, b in pairwise([home, *way, home])) for way in permutations(others))


def tour_length(text, marks):
    """Of a path file; None unless it goes from the start through open borders to every target, and back."""
    cells = [tuple(map(int, line.split())) for line in text.splitlines()]
    valid = cells[0] == cells[-1] == (0, 0) and all(c in cells for c, mark in marks.items() if mark.isdigit())
    for (x, y), (i, j) in pairwise(cells):
        valid &= (i - x, j - y) in [(2 * dx, 2 * dy) for dx, dy in STEPS]
        valid &= marks.get(((x + i) // 2, (y + j) // 2)) == "X"
    return 2 * (len(cells) - 1) if valid else None


def drive(maze, seed, *, angles=ANGLES, limit=None, loss=0.0, late=0.0, meddle=None):
    """Run to the end. Shares of commands and reports are lost, and a share of commands is a cycle late."""
    bearings, link = tuple(map(math.radians, angles)), np.random.default_rng([seed, 1])
    contest = Contest(maze, Rules(bearings, len(maze.targets), limit, *NOISE), np.random.default_rng(seed))
    mouse, report = None, None
    command, sent = Wheels(), []
    while not contest.time_is_up and not (mouse and mouse.phase in ("home", "lost")):
        if meddle:
            meddle(contest, mouse)
        report, arrives = contest.measure(), link.random() >= loss
        mouse = mouse or Mouse(bearings, NOISE, len(maze.targets), report.compass)
        if arrives:
            mouse.observe(sent, report.infrared, report.compass, report.ground, report.collision)
            command, sent = mouse.decide(limit - report.cycle if limit else math.inf), []
        delivered = arrives and link.random() >= loss
        if delivered and link.random() >= late:
            contest.command = Wheels(*command)
        contest.step()
        if delivered:
            contest.command = Wheels(*command)
        sent.append(command)
    return mouse, contest


def faults(mouse, contest):
    """What is wrong with a run that should have mapped its whole maze."""
    sheet, marks = mouse.chart.sheet(), true_marks(contest.maze)
    checks = {
        mouse.trouble or mouse.phase: mouse.phase == "home" and not mouse.trouble,
        "map": marks_in(map_text(sheet)) == marks,
        "tour": tour_length(path_text(closed_tour(sheet)), marks) == best_tour(contest.maze),
        "collision": contest.collisions == 0,
        "not home": contest.pose.distance(contest.maze.start) < 0.5,
    }
    return [name for name, right in checks.items() if not right]
