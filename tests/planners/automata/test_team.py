import math

import numpy as np
import pytest

from robocore.errors import InputError
from robocore_planners.automata import Fala, Pla, Progress, Stopping, Team
from robocore_planners.automata.window import empty_windows, windowed_rewards


@pytest.mark.parametrize(
    ("rule", "chosen", "other"),
    [
        (Fala(0.2), 0.3625, 0.2125),
        (Fala(0.2, 0.2), 0.35, 0.65 / 3),
        (Fala(0.2, 0.02), 0.36125, 0.63875 / 3),
        (Fala(0, 0.2), 0.2375, 0.7625 / 3),
    ],
    ids=["reward-inaction", "reward-penalty", "reward-epsilon-penalty", "inaction-penalty"],
)
def test_the_four_schemes_follow_eq_2_1_and_2_2(rule, chosen, other):
    team = Team([4, 2, 1], rule)
    team.reward([0, 2], [1, 0], 0.75)
    expected = [[other, chosen, other, other], [0.5, 0.5, 0, 0], [1, 0, 0, 0]]
    assert team.probabilities == pytest.approx(np.array(expected))


def test_pla_follows_eq_2_9_and_2_10_within_and_beyond_its_bound():
    team, weights = Team([2, 3], Pla(0.1, 0.3, bound=0.4, stiffness=2, power=2), seed=5), np.full(3, 1 / 3)
    normals, passed = np.random.default_rng(5), set()
    for _ in range(60):
        gradient = np.eye(3)[2] - np.exp(weights) / np.exp(weights).sum()
        excess = weights - weights.clip(-0.4, 0.4)
        passed.update(np.sign(excess))
        weights += 0.1 * (0.8 * gradient - 8 * excess**3) + math.sqrt(0.1) * 0.3 * normals.standard_normal(3)
        team.reward([1], [2], 0.8)
    assert passed == {-1, 0, 1}
    assert team.probabilities == pytest.approx(
        np.array([[0.5, 0.5, 0], np.exp(weights) / np.exp(weights).sum()])
    )


def test_a_stiff_bound_does_not_blow_up():
    team = Team([3], Pla(1, noise=2, bound=1, stiffness=2, power=3))
    for _ in range(500):
        team.reward([0], [0], 1)
    assert team.probabilities.sum() == pytest.approx(1)


@pytest.mark.parametrize("memory", [2, 5, 100])
@pytest.mark.parametrize("unit", [1, 0.1])
def test_rewards_equal_eq_5_6_over_each_automatons_own_costs(memory, unit):
    random, windows, met = np.random.default_rng(0), empty_windows(3, memory), [[], [], []]
    for _ in range(400):
        automata, cost = np.flatnonzero(random.random(3) < 0.6), unit * random.integers(30, 34)
        expected = []
        for one in automata:
            met[one] = last = [*met[one], cost][-memory:]
            mean = np.mean(last)
            expected.append(max(0, (mean - cost) / (mean - min(last))) if len(set(last)) > 1 else 0)
        rewards = windowed_rewards(windows, automata, np.full(len(automata), float(cost)))
        assert rewards == pytest.approx(expected, abs=1e-9)


def test_a_mask_shares_out_the_probabilities_as_in_eq_5_8():
    team = Team([4] * 5000, Fala())
    team.probabilities[:] = 0.1, 0.2, 0.3, 0.4
    mask = [True, False, True, False]
    for actions in team.choose_all(mask), [team.choose(7, mask) for _ in range(5000)]:
        assert set(actions) == {0, 2}
        assert np.mean(np.equal(actions, 2)) == pytest.approx(0.75, abs=0.02)


def test_actions_that_have_died_out_are_chosen_when_nothing_else_is_allowed():
    team = Team([3], Fala(1))
    team.reward([0], [0], 1)
    assert {team.choose(0) for _ in range(50)} == {0}
    assert {team.choose(0, [False, True, True]) for _ in range(50)} == {1, 2}


@pytest.mark.parametrize("rule", [Fala(), Pla()])
def test_a_team_finds_the_cheapest_actions_from_their_joint_cost(rule):
    team, progress, secret = Team([2, 3, 5, 1], rule), Progress(Stopping(repeats=None)), [1, 0, 3, 0]
    reason = None
    while reason is None:
        actions = team.choose_all()
        cost = (actions != secret).sum()
        team.learn(range(4), actions, cost)
        reason = progress.record(cost, team.convergence(range(4)))
    assert (reason, team.probabilities.argmax(axis=1).tolist()) == ("convergence", secret)
    assert team.convergence([0, 2]) == pytest.approx(team.probabilities[[0, 2]].max(axis=1).mean())


@pytest.mark.parametrize(
    ("stopping", "costs", "end"),
    [
        (Stopping(3), [9, 8, 7], "iterations"),
        (Stopping(repeats=3), [5, 5, 4, 5, 4, 4], "repeats"),
        (Stopping(repeats=2), [4, *[5] * 98, 4], "repeats"),
        (Stopping(repeats=2), [4, *[5] * 99, 4, 4], "repeats"),
        (Stopping(150, None, None), [4] * 150, "iterations"),
        (Stopping(convergence=0.02), [9, 8, 7], "convergence"),
    ],
)
def test_each_rule_stops_at_its_iteration(stopping, costs, end):
    progress = Progress(stopping)
    reasons = [progress.record(cost, k / 100 if k < 3 else 0) for k, cost in enumerate(costs)]
    assert reasons == [None] * (len(costs) - 1) + [end]


@pytest.mark.parametrize(
    "mistake",
    [
        lambda team: team.choose(0, [False, False]),
        lambda team: team.choose(0, [True]),
        lambda team: team.choose(2),
        lambda team: team.choose_all([False, False, True]),
        lambda team: team.choose_all([True] * 4),
        lambda team: team.reward([0], [2], 1),
        lambda team: team.reward([2], [0], 1),
        lambda team: team.reward([0], [0], 1.5),
        lambda team: team.learn([0, 1], [0], 1),
        lambda team: team.learn([0, 1], [0, 0], [1, 2, 3]),
        lambda team: team.learn([0], [0], math.inf),
        lambda team: team.convergence([]),
        lambda _: Team([2, 0], Fala()),
        lambda _: Team([2], Fala(), memory=1),
        lambda _: Fala(0, 0),
        lambda _: Fala(math.nan),
        lambda _: Pla(noise=-1),
        lambda _: Stopping(repeats=101),
    ],
)
def test_mistakes_are_refused_and_teach_nothing(mistake):
    team = Team([2, 3], Fala())
    with pytest.raises(InputError):
        mistake(team)
    assert team.probabilities == pytest.approx(np.array([[1 / 2, 1 / 2, 0], [1 / 3] * 3]))
