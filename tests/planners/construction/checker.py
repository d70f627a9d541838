"""A recount of a diagram from the thesis's rules alone. It shares no code with the planner."""


def recount(cells, blocks, lengths=(1, 2, 3)):
    """The cost and the joint faults of blocks (x, y, z, length, axis), once they are found to be lawful."""
    model = {tuple(map(int, cell)) for cell in cells}
    wide, deep = (1 + max(cell[k] for cell in model) for k in (0, 1))
    codes = {}
    for x, y, z, length, axis in blocks:
        assert length in lengths and axis in ("x", "y"), (length, axis)
        covered = [(x + k, y, z) if axis == "x" else (x, y + k, z) for k in range(length)]
        rings = {min(a, b, wide - 1 - a, deep - 1 - b) for a, b, _ in covered}
        assert len(rings) == 1, f"{covered} crosses rings"
        resting = [(a, b, z - 1) in model for a, b, _ in covered]
        assert z == 0 or (resting[0] and resting[-1]) or 2 * sum(resting) >= length, f"{covered} would fall"
        low, high = (2, 3) if axis == "x" else (5, 6)
        for cell, code in zip(covered, [4] if length == 1 else [low, *[1] * (length - 2), high], strict=True):
            assert cell not in codes, f"{cell} is covered twice"
            codes[cell] = code
    assert set(codes) == model, "the blocks do not cover just the model"
    pairs = [(code, codes.get((x, y, z + 1), 1)) for (x, y, z), code in codes.items()]
    faults = sum(1 not in pair and (pair[0] == pair[1] or 4 in pair) for pair in pairs)
    return len(blocks) + faults, faults
