"""Small files that claim or unpack to gigabytes. Run as a program, it reads each under a memory cap."""

import gzip
import io
import resource
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import msgpack
import numpy as np
import psutil
import zstandard

from robocore.errors import InputError
from robocore.files import InputFile
from robocore.files.lines import LongFile
from robocore.recording.format import SETUP
from robocore.recording.reader import RecordedRun
from robocore_missions.building.journal import read_journal
from robocore_missions.site.store import load_file
from robocore_planners.formats.carmen import CarmenLog
from robocore_planners.formats.picture import read_picture
from robocore_planners.formats.vox import parse_vox
from robocore_planners.formats.vox_chunks import chunk, packed
from tests.stored.recordings import write_mcap

ROOM = 200 * 2**20
"""Bytes that reading may take, beyond what the imports did."""
MB = bytes(2**20)


def png(side):
    def part(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    head = part(b"IHDR", struct.pack(">IIBBBBB", side, side, 1, 0, 0, 0, 0))
    rows = zlib.compress(bytes(min(side, 9000) * (min(side, 9000) // 8 + 1)))
    return b"\x89PNG\r\n\x1a\n" + head + part(b"IDAT", rows) + part(b"IEND", b"")


def npz(shape=(1,), method=zipfile.ZIP_DEFLATED, stated=None):
    array, stream = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(array, {"descr": "<f8", "fortran_order": False, "shape": shape})
    with zipfile.ZipFile(stream, "w", method) as archive:
        archive.writestr("a.npy", array.getvalue() + bytes(8))
        archive.filelist[0].file_size = stated or archive.filelist[0].file_size
    return stream.getvalue()


def vox(size, count):
    return packed(
        b"VOX ", 150, chunk(b"MAIN", b"", chunk(b"SIZE", packed(*size)) + chunk(b"XYZI", packed(count)))
    )


def mcap(stated, length=None):
    """Its first record is a chunk that unpacks to 512 MB."""
    packer = zstandard.ZstdCompressor(1).compressobj(2**29)
    data = b"".join(packer.compress(MB) for _ in range(512)) + packer.flush() if stated == 1 else b""
    body = struct.pack("<QQQII4sQ", 0, 0, stated, 0, 4, b"zstd", len(data)) + data
    return b"\x89MCAP0\r\n" + struct.pack("<BQ", 6, length or len(body)) + body


def with_setup(folder, data):
    write_mcap(folder / "made", {SETUP: data})
    return (folder / "made").read_bytes()


def nested_tuples():
    data = b"\x90"
    for _ in range(3000):
        data = msgpack.packb([msgpack.ExtType(3, data)])
    return data


def bombs(folder):
    """Each with a name, and part of the message that refuses it."""
    yield "wide.png", png(9000), "limit of 64,000,000"
    yield "vast.png", png(2**30), "limit of 64,000,000"
    yield "vast.pgm", b"P5 1000000 1000000 255 \0", "limit of 64,000,000"
    yield "vast.vox", vox([2**30] * 3, 0), "too large"
    yield "many.vox", vox([8] * 3, 2**30), "cut off"
    yield "empty-lines.clf", gzip.compress(b"\n" * 2**20) * 2000, "without a scan"
    yield "long-lines.clf", gzip.compress(b"#" * 2**19 + b"\n") * 4000, "without a scan"
    yield "one-line.clf", gzip.compress(b"1" * 2**20) * 2000, "line"
    yield "beams.clf", b"FLASER 400000" + b" 1" * 400_007 + b" h 1\n", "limit of 32,768"
    yield "vast.npz", npz(shape=(2**33,)), "damaged"
    yield "stated.npz", npz(stated=2**30), "512 MB"
    yield "bzip2.npz", npz(method=zipfile.ZIP_BZIP2), "another method"
    yield "deep.json", b"[" * 100_000, "nested more than 40"
    yield "wide.json", b"[" + b"[]," * 6_000_000, "16 MB"
    yield "deep.progress", b'{"a":' * 100_000, "nested more than 40"
    yield "record.mcap", mcap(0, length=2**40), "damaged"
    yield "stated.mcap", mcap(2**40), "damaged"
    yield "lying.mcap", mcap(1), "damaged"
    yield "tuples.mcap", with_setup(folder, nested_tuples()), "damaged"
    yield "lists.mcap", with_setup(folder, b"\xdd\0\x10\0\0" * 1000 + MB), "damaged"


READERS = {
    ".png": lambda path: read_picture(InputFile(path)),
    ".pgm": lambda path: read_picture(InputFile(path)),
    ".vox": lambda path: parse_vox(path.read_bytes(), path.name),
    ".clf": lambda path: CarmenLog(LongFile(path)),
    ".npz": lambda path: load_file(InputFile(path)),
    ".json": lambda path: load_file(InputFile(path)),
    ".progress": lambda path: read_journal(InputFile(path)),
    ".mcap": RecordedRun,
}


def main(folder):
    made = list(bombs(folder))
    cap = psutil.Process().memory_info().vms + ROOM
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
    for name, content, cause in made:
        (path := folder / name).write_bytes(content)
        try:
            READERS[path.suffix](path)
        except InputError as error:
            # Of these, only numpy's is harmless: it asks once for room that it has not touched.
            ran_out = isinstance(error.__context__, MemoryError) and name != "vast.npz"
            print(
                name,
                "refused" if cause in str(error) and not ran_out else f"-> {error.__context__!r} {error}",
            )
        else:
            print(name, "was read")
    (folder / "large.png").write_bytes(png(6000))
    print("large.png", read_picture(InputFile(folder / "large.png")).levels.shape)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
