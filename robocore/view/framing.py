"""Choosing what part of a scene to look at."""

import numpy as np

from robocore.geometry import Floats, Point, Pose
from robocore.scene import Scene
from robocore.view.cells import known_bounds, wall_bounds
from robocore.view.viewport import FARTHEST_M, Bounds, drawable


def robot_pose(scene: Scene) -> Pose | None:
    """The robot's pose, if it is one that can be drawn."""
    return scene.pose if scene.pose and all(abs(value) < FARTHEST_M for value in scene.pose) else None


def robot_size(scene: Scene) -> float:
    """The robot's width: the yardstick for what counts as near, or as detail."""
    return max(2 * scene.footprint.half_width, 0.02)


def start(scene: Scene) -> Floats:
    """Where the track begins: (1, 2), or (0, 2) without one."""
    return drawable(scene.track)[:1]


def goal(scene: Scene) -> Floats:
    """Where the current route ends: (1, 2), or (0, 2) without one."""
    return drawable(scene.routes[-1] if scene.routes else [])[-1:]


def scan_hits(scene: Scene) -> Floats:
    return np.empty((0, 2)) if scene.scan is None else scene.scan


def whole(scene: Scene) -> Bounds:
    """The known map, less bare floor round it, and the action; without a map, whatever else there is."""
    groups = _action(scene)
    if scene.grid and (known := known_bounds(scene.grid)):
        bounds, margin = (
            Bounds.around(_furnished(scene, known, wall_bounds(scene.grid)).corners, *groups),
            0.0,
        )
    else:
        bounds = Bounds.around(*groups, *scene.obstacles, *scene.movers, *scene.keep_out, scan_hits(scene))
        margin = 3 * robot_size(scene)
    bounds = bounds or Bounds(0.0, 0.0, 0.0, 0.0)
    return bounds.grown(margin + 0.015 * max(bounds.width, bounds.height))


def worth_showing(scene: Scene) -> Bounds:
    """The whole scene; or a generous window round the action, where that would be lost in a huge map."""
    everything, action = whole(scene), Bounds.around(*_action(scene))
    if action is None:
        return everything
    margin = max(0.5 * max(action.width, action.height), 25 * robot_size(scene))
    wanted = action.grown(margin)
    if max(wanted.width / everything.width, wanted.height / everything.height) > 0.7:
        return everything
    width = min(max(wanted.width, 1.4 * wanted.height), everything.width)
    height = min(max(wanted.height, width / 2), everything.height)
    return everything.window(action.centre, width, height)


def _furnished(scene: Scene, known: Bounds, walls: Bounds | None) -> Bounds:
    """The part of the known map that is near anything."""
    regions = (region.outline for region in scene.regions)
    things = *_action(scene), *scene.obstacles, *scene.movers, *scene.keep_out, *regions
    if not walls or not (near := Bounds.around(walls.corners, *things)):
        return known
    near = near.grown(3 * robot_size(scene))
    return Bounds(
        max(known.left, near.left),
        max(known.bottom, near.bottom),
        min(known.right, near.right),
        min(known.top, near.top),
    )


def _action(scene: Scene) -> list[Floats | list[Point]]:
    pose = robot_pose(scene)
    body = pose.transform(scene.footprint.outline()) if pose else np.empty((0, 2))
    return [scene.track, scene.collisions, body, *scene.routes, *([scene.rail.line] if scene.rail else [])]
