"""Slow and obvious geometry, sharing nothing with the simulator's, and random worlds to try it on."""

import numpy as np
from PIL import Image

from robocore.geometry import Pose


def ring(corners):
    return list(zip(corners, np.roll(corners, -1, axis=0), strict=True))


class Clutter:
    """A random grid at a turned origin with discs and triangles in it, as settings and as plain numbers."""

    def __init__(self, seed, folder):
        random = np.random.default_rng(seed)
        origin, cell = Pose(*random.uniform(-3, 3, 3).tolist()), 0.25
        grey = random.choice(np.uint8([254, 0, 205]), size=(24, 32), p=[0.97, 0.02, 0.01])
        Image.fromarray(grey[::-1]).save(folder / "map.png")
        (folder / "map.yaml").write_text(
            f"image: map.png\nresolution: {cell}\norigin: {list(origin)}\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
        )
        self.random, self._origin = random, origin
        square = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
        squares = [origin.transform((square + at[::-1]) * cell) for at in np.argwhere(grey != 254)]
        border = origin.transform(square * np.array([8.0, 6.0]))
        triangles = [self.pose().point + random.uniform(-0.5, 0.5, (3, 2)) for _ in range(4)]
        self.discs = np.array([(*self.pose().point, random.uniform(0.02, 0.3)) for _ in range(6)])
        self.edges = np.array([edge for corners in [*squares, border, *triangles] for edge in ring(corners)])
        shapes = [{"polygon": t.tolist()} for t in triangles] + [{"circle": d} for d in self.discs.tolist()]
        self.settings = {"file": folder / "map.yaml", "shapes": shapes}

    def pose(self):
        return self._origin.compose(Pose(*self.random.uniform((0, 0, -4), (8, 6, 4)).tolist()))

    def ray(self, x, y, angle):
        """Every edge and every disc is tried."""
        direction, a, b = np.exp(1j * angle), *(self.edges @ (1, 1j) - complex(x, y)).T
        a, b, centres = (
            a / direction,
            b / direction,
            (self.discs[:, :2] @ (1, 1j) - complex(x, y)) / direction,
        )
        a, b = a[a.imag * b.imag < 0], b[a.imag * b.imag < 0]
        met = abs(centres.imag) < self.discs[:, 2]
        entries = centres.real[met] - np.sqrt(self.discs[met, 2] ** 2 - centres.imag[met] ** 2)
        hits = np.concatenate([a.real + (b - a).real * a.imag / (a - b).imag, entries])
        return hits[hits > 0].min()

    def gap(self, footprint, pose):
        """From points every 2 mm along the outline, so up to 1 mm too much."""
        rim = [np.linspace(a, b, 2 + int(np.hypot(*(b - a)) / 0.002)) for a, b in ring(footprint.vertices)]
        points = (pose.transform(np.vstack(rim)) @ (1, 1j))[:, None]
        a, b = (self.edges @ (1, 1j)).T
        near = abs((a + b) / 2 - complex(pose.x, pose.y)) < abs(b - a) / 2 + footprint.outer_radius + 0.1
        a, b = a[near], b[near]
        to_edges = abs(a + (b - a) * ((points - a) / (b - a)).real.clip(0, 1) - points).min(
            initial=0.1 + footprint.radius
        )
        to_discs = (abs(points - self.discs[:, :2] @ (1, 1j)) - self.discs[:, 2]).min()
        return min(to_edges, to_discs) - footprint.radius
