"""A diagram in a yard, checked and cut into stages. In the model's frame."""

import itertools
import math
from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from robocore.errors import InputError
from robocore.geometry import Floats, Point, Pose
from robocore_planners.construction.approach import Boxes, Sweep, boxes_of, faces, seen_from
from robocore_planners.construction.blocks import Block, Diagram
from robocore_planners.construction.ground import Ground, Mask, Way
from robocore_planners.construction.stage import Move, Option, Source, Stage, members
from robocore_planners.construction.yard import Execution, Step, Yard

Plan = list[list[Move]]
"""The moves of each stage."""


def named(block: Block) -> str:
    along = f" along {block.axis}" if block.length > 1 else ""
    return f"the block of length {block.length}{along} at ({block.x}, {block.y}, {block.z})"


class Worksite:
    """Raises InputError unless each of the `wanted` blocks has a depot and a turn to be placed."""

    def __init__(self, diagram: Diagram, yard: Yard, wanted: Sequence[Block], placed: Collection[Block]):
        self.yard = yard
        _check_reach(yard, wanted)
        self._sweep = cache(lambda level, length: Sweep(yard, _angle(yard, level), length))
        self._depots = [yard.origin.relative(depot.pose) for depot in yard.depots]
        start = yard.origin.relative(yard.start).point
        corner = np.multiply(diagram.size[:2], yard.cell)
        around = np.array([(0.0, 0.0), corner, start, *(pose.point for pose in self._depots)])
        self._ground = Ground(yard, around, max(block.length for block in wanted))
        blocked, waiting = self._ground.blocked.copy(), np.empty((len(yard.depots), 2, 3))
        for k, (depot, pose) in enumerate(zip(yard.depots, self._depots, strict=True)):
            x, y = yard.depth / 2, depot.length * yard.cell / 2
            blocked[self._ground.halo(pose, x, y)] = True
            waiting[k] = seen_from(pose.inverse(), np.array([[(-x, -y, 0.0), (x, y, yard.cell)]]))[0]
        built = boxes_of(sorted(placed), yard.cell)
        for box in built:
            blocked[self._ground.halo_of(box)] = True
        self.sources: list[Source] = []
        self.openings: list[Way] = []
        """From the start to each source."""
        self._find_sources(start, blocked, waiting, boxes_of(diagram.blocks, yard.cell))
        self._check_supply(wanted)
        standing = np.concatenate([self._ground.fixtures, waiting, built])
        self.stages: list[Stage] = []
        ranked = sorted((-diagram.ring(block), block.z, block) for block in wanted)
        for _, group in itertools.groupby(ranked, key=lambda entry: entry[:2]):
            blocks = [block for _, _, block in group]
            boxes = boxes_of(blocks, yard.cell)
            halos = [self._ground.halo_of(box) for box in boxes]
            options = self._options(blocks, boxes, standing, blocked)
            self.stages.append(Stage(self._ground, blocked, self.sources, blocks, halos, options))
            _check_order(self.stages[-1])
            standing, closed = np.concatenate([standing, boxes]), np.concatenate(halos)
            if not blocked[closed].all():
                blocked = blocked.copy()
                blocked[closed] = True

    def searches(self) -> int:
        """How many ways have been searched for so far: the measure of work."""
        return sum(len(stage.findings) for stage in self.stages)

    def entry(self) -> Floats:
        """The cost of being at each source before the first stage, as the ordering kernels take it."""
        return np.array([*(way.length for way in self.openings), math.inf])

    def cost(self, plan: Plan) -> float:
        """Metres driven (the thesis's eq. 5.9): the one measure of every method."""
        steps = (fetch.length + carry.length + 4 * self.yard.run_in for fetch, carry in self._ways(plan))
        # Equally short plans must not differ by the order of their sums.
        return round(math.fsum(steps), 7)

    def execution(self, plan: Plan, proved: bool) -> Execution:
        origin, steps = self.yard.origin, []
        moves = [(stage, move) for stage, moves in zip(self.stages, plan, strict=True) for move in moves]
        for (stage, move), (fetch, carry) in zip(moves, self._ways(plan), strict=True):
            source, option = self.sources[move.source], stage.options[move.option]
            poses = origin.compose(source.grip), origin.compose(option.place)
            ways = origin.transform(fetch.corners[::-1].copy()), origin.transform(carry.corners)
            steps.append(Step(stage.blocks[option.block], source.depot, *poses, *ways))
        return Execution(steps, self.cost(plan), proved)

    def _ways(self, plan: Plan) -> list[tuple[Way, Way]]:
        """Each step's two ways, both as seen from its source."""
        sources = [move.source for moves in plan for move in moves]
        fetches, carries = [self.openings[sources[0]]], []
        for stage, moves in zip(self.stages, plan, strict=True):
            standing = 0
            for source, option in moves:
                carries.append(stage.way(option, source, standing))
                standing |= 1 << stage.options[option].block
                if len(carries) < len(sources):
                    fetches.append(stage.way(option, sources[len(carries)], standing))
        return list(zip(fetches, carries, strict=True))

    def _find_sources(self, start: Point, blocked: Mask, waiting: Boxes, model: Boxes) -> None:
        out = self._ground.way_out(blocked, start)
        if out is None:
            raise InputError("the robot has no room to move where it starts")
        for k, (depot, pose) in enumerate(zip(self.yard.depots, self._depots, strict=True)):
            sweep = self._sweep(0, depot.length)
            grip = sweep.base(pose)
            stop = grip.compose(Pose(-self.yard.run_in)).point
            way = self._ground.way(blocked, stop, out)
            others = np.concatenate([self._ground.fixtures, np.delete(waiting, k, axis=0), model])
            crowded = self._ground.cell(stop) in self._ground.halo_of(_nearest(model, stop))
            if way.length < math.inf and not crowded and not sweep.hits(grip, others).any():
                if out != start:
                    way = Way(way.length + math.dist(out, start), np.vstack([way.corners, start]), way.cells)
                self.sources.append(Source(k, depot.length, grip, stop))
                self.openings.append(way)

    def _check_supply(self, wanted: Sequence[Block]) -> None:
        for block in wanted:
            if all(depot.length != block.length for depot in self.yard.depots):
                raise InputError(f"no depot has {named(block)}")
            if all(source.length != block.length for source in self.sources):
                raise InputError(f"no depot that has {named(block)} can be reached and approached clear")

    def _options(self, blocks: Sequence[Block], boxes: Boxes, standing: Boxes, blocked: Mask) -> list[Option]:
        options, everything = [], np.concatenate([boxes, standing])
        for k, block in enumerate(blocks):
            sweep = self._sweep(block.z, block.length)
            for face in faces(block, self.yard.cell):
                place = sweep.base(face)
                stop = place.compose(Pose(-self.yard.run_in)).point
                if self._ground.is_open(blocked, stop):
                    hit = np.flatnonzero(sweep.hits(place, everything)).tolist()
                    if all(other < len(blocks) for other in hit):
                        options.append(Option(k, place, stop, sum(1 << other for other in hit if other != k)))
        return options


def _nearest(boxes: Boxes, point: Point) -> Floats:
    """Seen from above."""
    outside = np.maximum(boxes[:, 0, :2] - point, point - boxes[:, 1, :2]).clip(min=0.0)
    return np.asarray(boxes[np.hypot(*outside.T).argmin()])


def _angle(yard: Yard, level: int) -> float:
    angle = yard.arm.angle_for((level + 0.5) * yard.cell)
    if angle is None:
        raise InputError(f"the arm cannot reach a block on the floor, where the depots are: {_span(yard)}")
    return angle


def _span(yard: Yard) -> str:
    arm = yard.arm
    low, high = (arm.shoulder_z - arm.hand_z + arm.length * math.sin(a) for a in (arm.lowest, arm.highest))
    return f"the magnet goes from {low:.2f} to {high:.2f} m above the floor"


def _check_reach(yard: Yard, blocks: Sequence[Block]) -> None:
    for block in sorted(blocks, key=lambda block: block.z):
        height = yard.centre(block)[2]
        if yard.arm.angle_for(height) is None:
            raise InputError(f"the arm cannot reach {named(block)}, at {height:.2f} m: {_span(yard)}")


def _check_order(stage: Stage) -> None:
    stuck = list(members(stage.take_apart(0)[1]))
    if stuck:
        block = stage.blocks[min(stuck, key=lambda k: len(stage.options_of[k]))]
        raise InputError(
            f"no approach to {named(block)} is clear, in any order with inner rings and lower levels first"
        )
