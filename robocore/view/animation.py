"""A run as an animated GIF."""

from typing import BinaryIO, NamedTuple

from PIL import Image, ImageDraw

from robocore.scene import Scene
from robocore.view.drawing import draw_scene
from robocore.view.framing import worth_showing
from robocore.view.lettering import font, spelt
from robocore.view.viewport import Viewport

_MAX_FRAMES, _LONG_SIDE, _FRAME_MS, _LAST_FRAME_MS, _CAPTION = 160, 720, 80, 2000, 28


class _Frame(NamedTuple):
    scene: Scene
    caption: str


class Film:
    """Keeps an even sample of a run of any length, by dropping every other frame whenever it is full."""

    def __init__(self) -> None:
        self._frames: list[_Frame] = []
        self._interval, self._next = 0.1, 0.0

    def wants(self, now: float) -> bool:
        return now >= self._next - 1e-9

    def add(self, now: float, scene: Scene, caption: str) -> None:
        self._frames.append(_Frame(scene, caption))
        if len(self._frames) > _MAX_FRAMES:
            self._frames, self._interval = self._frames[::2], 2 * self._interval
        self._next = now + self._interval

    def save(self, stream: BinaryIO) -> None:
        """The view is that of the last frame, which holds the whole track."""
        viewport = Viewport.fitting(worth_showing(self._frames[-1].scene), _LONG_SIDE, _LONG_SIDE * 2 // 3)
        pictures = [_picture(frame, viewport) for frame in self._frames]
        # One palette for all, so that what stands still does not flicker.
        sample = Image.new("RGB", (pictures[0].width, 2 * pictures[0].height))
        sample.paste(pictures[len(pictures) // 2])
        sample.paste(pictures[-1], (0, pictures[0].height))
        palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
        first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
        durations = [_FRAME_MS] * len(rest) + [_LAST_FRAME_MS]
        first.save(stream, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)


def _picture(frame: _Frame, viewport: Viewport) -> Image.Image:
    drawn = draw_scene(frame.scene, viewport).image
    page = Image.new("RGB", (drawn.width, drawn.height + _CAPTION), "white")
    page.paste(drawn)
    ImageDraw.Draw(page).text((8, drawn.height + 6), spelt(frame.caption), "#1b2433", font(14))
    return page
