import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from robocore.errors import InputError
from robocore.files import InputFile
from robocore_planners.formats.rosmap import read_ros_map
from tests.shared import SHARED, needs_shared

GREYS = np.array([[0, 205, 254], [255, 128, 60]], dtype=np.uint8)
CELLS = [[0, -1, 100], [100, -1, 0]]  # The bottom row first.
P5 = b"P5\n3 2\n255\n" + GREYS.tobytes()


def png(image, **options):
    stream = io.BytesIO()
    image.save(stream, "PNG", **options)
    return stream.getvalue()


def png_claiming(width, height):
    data = png(Image.new("L", (1, 1)))
    header = b"IHDR" + struct.pack(">II", width, height) + data[24:29]
    return data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:]


@pytest.fixture
def read(tmp_path):
    def read(picture=P5, **keys):
        keys = {"image": "picture", "resolution": 0.5, "origin": [1, 2, 0]} | keys
        (tmp_path / "picture").write_bytes(picture)
        lines = [f"{key}: {value}\n" for key, value in keys.items() if value is not None]
        (tmp_path / "map.yaml").write_text("".join(lines))
        return read_ros_map(InputFile(tmp_path / "map.yaml"))

    return read


PICTURES = {
    "P5": P5,
    "P5 with comments": b"P5 # a 1\n# 7 7\n3\t2\n#\n255\n" + GREYS.tobytes() + b"\n",
    "P5 with CRLF": b"P5\r\n3 2\r\n255\r\n" + GREYS.tobytes(),
    "P5 of 16 bits": b"P5 3 2 1020\n" + (GREYS.astype(int) * 4).astype(">u2").tobytes(),
    "P5 up to 10": b"P5 3 2 10\n" + bytes([0, 7, 10, 10, 5, 2]),
    "P2": b"P2\r\n# map\r\n3 2\r\n255\r\n0 205 254 # top\r\n255\t128\r\n60",
    "grey": png(Image.fromarray(GREYS)),
    "RGB": png(Image.fromarray(GREYS).convert("RGB")),
    "RGBA": png(Image.fromarray(GREYS).convert("RGBA")),
    "palette": png(Image.fromarray(GREYS).convert("RGB").quantize(8)),
    "16 bits": png(Image.fromarray(GREYS.astype(np.uint16) * 257)),
}


@pytest.mark.parametrize("kind", PICTURES)
def test_every_kind_of_picture_gives_the_same_cells(read, kind):
    assert read(PICTURES[kind]).cells.tolist() == CELLS


def test_pixels_that_look_like_white_space_are_pixels(read):
    assert read(b"P5 3 1 255\n\n #", mode="raw").cells.tolist() == [[10, 32, 35]]


def test_the_savers_grey_stays_unknown_under_a_loose_threshold(read):
    assert read(b"P2 3 1 255 204 205 206", free_thresh=0.25).cells.tolist() == [[0, -1, 0]]


@pytest.mark.parametrize("negate", [1, "true", "yes", '"1"'])
def test_negate(read, negate):
    assert read(negate=negate).cells.tolist() == [[100, -1, -1], [0, 100, 100]]


def test_scale_and_raw_modes(read):
    scaled = read(b"P2 5 1 10 10 8 7 4 2", mode="scale", free_thresh=0.2, occupied_thresh=0.7)
    assert scaled.cells.tolist() == [[0, 0, 20, 80, 100]]
    assert read(b"P2 5 1 255 0 42 100 101 255", mode="raw").cells.tolist() == [[0, 42, 100, -1, -1]]


def test_colour_is_the_plain_mean(read):
    assert read(png(Image.new("RGB", (1, 1), (0, 90, 30))), mode="raw").cells.tolist() == [[40]]


def test_see_through_pixels_are_unknown_except_in_raw_mode(read):
    picture = png(Image.fromarray(np.array([[[0, 255], [0, 254], [255, 0]]], dtype=np.uint8)))
    assert read(picture).cells.tolist() == [[100, -1, -1]]
    assert read(picture, mode="raw").cells.tolist() == [[0, 0, -1]]
    for kind in ("grey", "16 bits"):
        keyed = png(Image.open(io.BytesIO(PICTURES[kind])), transparency=0)
        assert read(keyed).cells[1].tolist() == [-1, -1, 0]


def test_a_turned_origin(read):
    grid = read(origin=[1, 2, np.pi / 2])
    assert grid.centres(np.argwhere(grid.cells == 100)) == pytest.approx(
        np.array([[0.75, 3.25], [0.25, 2.25]])
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"resolution": None}, "map.yaml: resolution: missing"),
        ({"resolution": "5 cm"}, "map.yaml:2:1: resolution: expected a number"),
        ({"resolution": 0}, "resolution: must be from"),
        ({"origin": "[0, .nan, 0]"}, "map.yaml:3:1: origin: expected a number"),
        ({"origin": [1, 2]}, "three numbers"),
        ({"negat": 1}, "map.yaml:4:1: negat: unknown key; did you mean 'negate'"),
        ({"negate": 2}, "expected 0 or 1"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
        ({"free_thresh": 0.7}, "above occupied_thresh"),
        ({"occupied_thresh": 65}, "from 0 to 1"),
        ({"image": "gone.pgm"}, "gone.pgm: no such file"),
        ({"picture": P5[:-1]}, "3 x 2 pixels, but there are 5"),
        ({"picture": P5 + b"abc"}, "more pixels"),
        ({"picture": b"P2 1 1 255 \n"}, "but there are 0"),
        ({"picture": b"P2 2 1 255 1 -3"}, "'-' stands among"),
        ({"picture": b"P2 2 1 9 1 10"}, "above the header's largest"),
        ({"picture": b"P5 999999 999999 255\n"}, "limit of 64,000,000"),
        ({"picture": png_claiming(10_000, 10_000)}, "limit of 64,000,000"),
        ({"picture": png_claiming(10**6, 10**6)}, "limit of 64,000,000"),
        ({"picture": PICTURES["RGB"][:50]}, "damaged"),
        ({"picture": b"hello"}, "not a picture"),
    ],
)
def test_bad_maps_are_explained(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(**keys)


@needs_shared
@pytest.mark.parametrize(
    "name", ["willow", "depot", "stata_basement", "columbia", "gdc_3ne", "quirk_negate", "quirk_scale"]
)
def test_published_maps_agree_with_the_format_applied_through_pillow(name):
    file = InputFile(next((SHARED / "data/rosmaps" / name).glob("*.yaml")))
    keys = file.read_yaml().data
    grey = np.asarray(Image.open(file.path.parent / keys["image"]).convert("RGB")).mean(axis=2)[::-1]
    chance = grey / 255 if keys["negate"] else 1 - grey / 255
    if name == "quirk_scale":
        expected = np.rint(100 * chance)
    else:
        free = (chance <= keys["free_thresh"]) & (grey != 205)
        expected = np.select([chance >= keys["occupied_thresh"], free], [100, 0], -1)
    assert np.array_equal(read_ros_map(file).cells, expected)
