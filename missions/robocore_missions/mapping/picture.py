"""The picture of a mapped log: the map, the track and the loop closures."""

from PIL import Image, ImageDraw

from robocore.geometry import Floats, Footprint, Grid, Pose
from robocore.scene import Scene
from robocore.view.drawing import TRACK, draw_scene
from robocore.view.framing import whole
from robocore.view.lettering import font, spelt
from robocore.view.pen import OVERSAMPLING, Ink, Pen
from robocore.view.picture import MARGIN, PAPER, SOFT, STRONG, TEXT_SIZE, TITLE_SIZE
from robocore.view.viewport import Viewport
from robocore_planners.formats.picture import picture_bytes

LOOP = Ink("loop closures", "#e0731a", 1.5)
_WIDTH, _TOP = 1200, 104


def slam_picture(grid: Grid, poses: Floats, loops: Floats, title: str) -> bytes:
    """A PNG. `poses` is (n, 3), and `loops` (m, 2, 2) holds the two ends of each closure."""
    track = [(x, y) for x, y, _ in poses.tolist()]
    scene = Scene(Footprint.circle(0.2), grid, track=track, pose=Pose(*poses[-1]))
    bounds = whole(scene)
    height = round(min(max(_WIDTH * bounds.height / bounds.width, 240), _WIDTH))
    viewport = Viewport.fitting(bounds, _WIDTH, height)
    page = Image.new("RGB", (_WIDTH + 2 * MARGIN, _TOP + height + MARGIN), PAPER)
    page.paste(draw_scene(scene, viewport).image, (MARGIN, _TOP))

    fine = Image.new("RGB", (_WIDTH * OVERSAMPLING, height * OVERSAMPLING))
    pen = Pen(fine, viewport)
    for ends in loops:
        pen.line(ends, LOOP._replace(colour="white"))
        pen.dots(ends, LOOP._replace(colour="white", size=2))
    page.paste(LOOP.colour, (MARGIN, _TOP), fine.reduce(OVERSAMPLING).convert("L"))

    draw, x = ImageDraw.Draw(page), float(MARGIN)
    draw.text((MARGIN, MARGIN - 8), spelt(title), STRONG, font(TITLE_SIZE))
    for words, colour in (
        (f"{_WIDTH * viewport.pixel_m:.1f} x {height * viewport.pixel_m:.1f} m", SOFT),
        (f"track of {len(poses):,} scans", TRACK.colour),
        (f"{len(loops):,} {LOOP.label}", LOOP.colour),
    ):
        draw.text((x, _TOP - 34), words, colour, font(TEXT_SIZE))
        x += font(TEXT_SIZE).getlength(words) + MARGIN
    return picture_bytes(page)
