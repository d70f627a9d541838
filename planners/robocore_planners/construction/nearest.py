"""The greedy baseline: always the shortest next fetch and carry that walls no block in."""

import math

from robocore_planners.construction.stage import Move, Stage, members
from robocore_planners.construction.worksite import Plan, Worksite


def nearest_first(site: Worksite) -> Plan | None:
    """None if it strands itself, which takes a structure that cuts the depots off from each other."""
    plan, fetches = [], [way.length for way in site.openings]
    for stage in site.stages:
        moves, standing = [], 0
        while standing != stage.everything:
            move = _nearest(stage, standing, fetches)
            if move is None:
                return None
            moves.append(move)
            fetches = stage.fetch(move.option, standing)
            standing |= 1 << stage.options[move.option].block
        plan.append(moves)
    return plan


def _nearest(stage: Stage, standing: int, fetches: list[float]) -> Move | None:
    moves = (move for block in members(stage.everything & ~standing) for move in stage.moves(block))
    for length, move in sorted((fetches[move.source] + stage.carry(move, standing), move) for move in moves):
        after = standing | 1 << stage.options[move.option].block
        if length < math.inf and stage.is_possible(move, standing) and not stage.walls_in(after):
            return move
    return None
