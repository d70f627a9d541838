from robocore_planners.maze.answers import closed_tour, map_text, path_text
from robocore_planners.maze.chart import MIDDLE, OPEN, WALL, Chart
from robocore_planners.maze.routes import reach_out
from tests.planners.maze.rig import best_tour, marks_in, random_maze, tour_length, true_marks


def chart_of(marks, targets):
    chart = Chart()
    for (x, y), mark in marks.items():
        if (x + y) % 2:
            chart.borders[x + MIDDLE, y + MIDDLE] = OPEN if mark == "X" else WALL
    chart.targets = dict(enumerate(targets))
    reach_out(chart, (0, 0))
    return chart


def test_the_map_is_the_contests_page():
    marks = {(1, 0): "X", (-1, 0): "|", (0, 1): "-", (2, -1): "X", (3, -2): "|", (7, 0): "|"}
    lines = map_text(chart_of(marks, [(0, 0), (2, -2)]).sheet()).split("\n")
    assert [len(line) for line in lines] == [55] * 27 + [0]
    assert [line[26:35].rstrip() for line in lines[12:16]] == [" -", "|0XX", "   X", "   1|"]


def test_the_page_grows_round_the_start():
    marks = {(x, 0): "X" for x in range(1, 40, 2)} | {(41, 0): "|"}
    text = map_text(chart_of(marks, [(0, 0)]).sheet())
    assert [len(line) for line in text.splitlines()] == [83] * 27
    assert marks_in(text) == {(x, 0): "X" for x in range(41)} | {(0, 0): "0", (41, 0): "|"}


def test_the_tour_is_the_shortest_of_all_orders():
    for seed in range(20):
        maze = random_maze(seed)
        marks = true_marks(maze)
        targets = sorted((place for place, mark in marks.items() if mark.isdigit()), key=marks.get)
        assert tour_length(path_text(closed_tour(chart_of(marks, targets).sheet())), marks) == best_tour(maze)


def test_twenty_targets_have_letters_and_a_tour():
    sheet = chart_of({(x, 0): "X" for x in range(1, 38, 2)}, [(2 * k, 0) for k in range(20)]).sheet()
    assert map_text(sheet).split()[0].replace("X", "") == "0123456789abcdefghij"
    assert closed_tour(sheet) == [(x, 0) for x in [*range(0, 38, 2), *range(38, -1, -2)]]


def test_a_lone_start_is_its_own_tour():
    assert path_text(closed_tour(Chart().sheet())) == "0 0\n"
