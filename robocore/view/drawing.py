"""A scene drawn into a viewport, with nothing round it."""

from typing import NamedTuple

import numpy as np
from PIL import Image, ImageColor

from robocore.geometry import FREE, OCCUPIED, Pose
from robocore.scene import Scene
from robocore.view.cells import UNKNOWN_BYTE, sample_cells
from robocore.view.framing import goal, robot_pose, scan_hits, start
from robocore.view.pen import OVERSAMPLING, Ink, Pen
from robocore.view.viewport import Viewport

FLOOR = "#fcfcfa"
WALL = Ink("occupied", "#2b3442", fill="#2b3442")
UNSEEN = Ink("unknown", "#ccd2db", fill="#ccd2db")
PRICED = Ink("costly", "#d9c58c", fill="#d9c58c")
KEEP_OUT = Ink("keep out", "#d6455d", fill="#d6455d30")
REGION = Ink("region", "#9a5fc9", 1.2)
OBSTACLE = Ink(Scene.obstacles_are, "#b96a12", fill="#f5b455")
MOVER = Ink(Scene.movers_are, "#7444b8", fill="#c5a8ee")
RAIL = Ink("rail", "#b4bcc8", 9)
MARKER = Ink("marker", "#2b3442", 2.5)
DOCK = Ink("dock", "#e0731a", 13, "#ffe9c7")
OLD_ROUTE = Ink("earlier routes", "#b5cdf0", 2)
ROUTE = Ink("route", "#5b9bf5", 6)
TRACK = Ink("track", "#0a5c4a", 2.4)
SCAN = Ink("last scan", "#f0484f", 1.7)
START = Ink("start", "#0a5c4a", 8, "white")
GOAL = Ink("goal", "#8fbcfa", 11, "#1450b8")
ROBOT = Ink("robot", "#1b2430", 1.5, "#ffd43b")
COLLISION = Ink("collision", "#d40f22", 6)


class Drawing(NamedTuple):
    image: Image.Image
    shown: list[Ink]
    """What can be seen in it, from the bottom layer up."""


def draw_scene(scene: Scene, viewport: Viewport) -> Drawing:
    fine, shown = _ground(scene, viewport.finer(OVERSAMPLING))
    pen = Pen(fine, viewport)
    if scene.rail:
        shown += [RAIL] * pen.line(scene.rail.line, RAIL) + [DOCK] * pen.dots([scene.rail.dock], DOCK)
    for region in scene.regions:
        shown += [REGION] * pen.area(region.outline, REGION)
        pen.label(region.label_at, region.label, REGION)
    for outlines, ink in (
        (scene.keep_out, KEEP_OUT),
        (scene.obstacles, OBSTACLE._replace(label=scene.obstacles_are)),
        (scene.movers, MOVER._replace(label=scene.movers_are)),
    ):
        shown += [ink for outline in outlines if pen.area(outline, ink)]
    for text, point in scene.labels:
        pen.label(point, text, WALL)
    for ways, ink in ((scene.routes[:-1], OLD_ROUTE), (scene.routes[-1:], ROUTE), ([scene.track], TRACK)):
        shown += [ink for way in ways if pen.line(way, ink)]
    if scene.rail and pen.dots(scene.rail.markers, MARKER):
        shown.append(MARKER)
    for points, ink in ((scan_hits(scene), SCAN), (start(scene), START), (goal(scene), GOAL)):
        if pen.dots(points, ink):
            shown.append(ink)
    if (pose := robot_pose(scene)) and _robot(pen, scene, pose, viewport.pixel_m):
        shown.append(ROBOT)
    if pen.crosses(scene.collisions, COLLISION):
        shown.append(COLLISION)
    return Drawing(fine.reduce(OVERSAMPLING), list(dict.fromkeys(shown)))


def _ground(scene: Scene, fine: Viewport) -> Drawing:
    if scene.grid is None:
        return Drawing(Image.new("RGB", (fine.width, fine.height), FLOOR), [])
    cells = Image.fromarray(sample_cells(scene.grid, fine, wall_px=OVERSAMPLING))
    counts = cells.histogram()
    present = {WALL: counts[OCCUPIED], UNSEEN: counts[UNKNOWN_BYTE], PRICED: sum(counts[FREE + 1 : OCCUPIED])}
    cells.putpalette(_palette())
    return Drawing(cells.convert("RGB"), [ink for ink, count in present.items() if count])


def _palette() -> bytes:
    colours = np.tile(ImageColor.getrgb(UNSEEN.colour), (256, 1))
    # Even the lowest price gets a visible tint.
    colours[:OCCUPIED] = np.linspace(ImageColor.getrgb("#f7f3e4"), ImageColor.getrgb(PRICED.colour), OCCUPIED)
    colours[FREE], colours[OCCUPIED] = ImageColor.getrgb(FLOOR), ImageColor.getrgb(WALL.colour)
    return colours.astype(np.uint8).tobytes()


def _robot(pen: Pen, scene: Scene, pose: Pose, pixel_m: float) -> bool:
    """The footprint to scale, with an arrowhead inside it or, where it is too small for that, before it."""
    outline = scene.footprint.outline()
    in_view = pen.area(pose.transform(outline), ROBOT)
    front, size = outline[:, 0].max(), 0.6 * scene.footprint.half_width
    middle = (front + outline[:, 0].min()) / 2
    if size < 4 * pixel_m:
        middle, size = front + 7 * pixel_m, 5 * pixel_m
    arrow = size * np.array([(1.0, 0.0), (-0.7, 0.75), (-0.3, 0.0), (-0.7, -0.75)]) + (middle, 0.0)
    pen.area(pose.transform(arrow), ROBOT._replace(size=0.4, fill=ROBOT.colour))
    return in_view
