"""The assembly problem for CP-SAT, written from the thesis's rules alone."""

from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model


class Answer(NamedTuple):
    cost: int | None
    """None if no diagram was found."""
    proved: bool


def lawful_blocks(model, lengths):
    """Each as a dictionary of its cells' codes."""
    wide, deep = (1 + max(cell[k] for cell in model) for k in (0, 1))
    for x, y, z in sorted(model):
        for length in lengths:
            for dx, dy, low, high in [(1, 0, 2, 3), (0, 1, 5, 6)][: min(length, 2)]:
                covered = [(x + k * dx, y + k * dy, z) for k in range(length)]
                rings = {min(a, b, wide - 1 - a, deep - 1 - b) for a, b, _ in covered}
                resting = [z == 0 or (a, b, z - 1) in model for a, b, _ in covered]
                stands = (resting[0] and resting[-1]) or 2 * sum(resting) >= length
                if model.issuperset(covered) and len(rings) == 1 and stands:
                    yield dict(
                        zip(covered, [4] if length == 1 else [low, *[1] * (length - 2), high], strict=True)
                    )


def solve(cells, lengths=(1, 2, 3), workers=0, effort=60.0):
    """`workers` 0 is CP-SAT's default. `effort` is in its deterministic seconds."""
    model, problem = {tuple(map(int, cell)) for cell in cells}, cp_model.CpModel()
    by_code, terms = {cell: defaultdict(list) for cell in sorted(model)}, []
    for block in lawful_blocks(model, lengths):
        terms.append(problem.new_bool_var(""))
        for cell, code in block.items():
            by_code[cell][code].append(terms[-1])
    for (x, y, z), lower in by_code.items():
        problem.add_exactly_one(used for group in lower.values() for used in group)
        if (upper := by_code.get((x, y, z + 1))) is None:
            continue
        # Each row holds all the codes that clash with each other, which makes the relaxation tight.
        ends = (2, 3, 4, 5, 6)
        clashes = [((code, 4), (code, 4)) for code in ends if code != 4] + [((4,), ends), (ends, (4,))]
        terms.append(problem.new_bool_var(""))
        for below, above in clashes:
            sides = [
                [used for code in codes for used in side.get(code, [])]
                for side, codes in [(lower, below), (upper, above)]
            ]
            if all(sides):
                problem.add(sum(sides[0]) + sum(sides[1]) <= 1 + terms[-1])
    problem.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_deterministic_time = workers, effort
    if workers == 1:
        solver.parameters.linearization_level = 2  # Alone, it proves little without the whole relaxation.
    status = solver.solve(problem)
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Answer(
        round(solver.objective_value) if found else None, status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    )
