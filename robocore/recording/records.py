"""The records of an MCAP file. Unlike the library's reader, this trusts no length and checks every CRC."""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import lz4.frame  # type: ignore[import-untyped]
import zstandard
from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode

MAX_RECORD = 256 * 2**20
"""Bytes, also of a chunk once it is unpacked."""
_MAGIC = b"\x89MCAP0\r\n"
_HEAD = struct.Struct("<BQ")
_KINDS: dict[int, Any] = {code: getattr(records, code.name.title().replace("_", "")) for code in Opcode}


def read_records(path: Path) -> Iterator[records.McapRecord]:
    """With those inside chunks in the chunks' place. Damage raises errors of many kinds."""
    with path.open("rb") as stream:
        if stream.read(len(_MAGIC)) != _MAGIC:
            raise ValueError("not MCAP")
        for record in _records(stream, path.stat().st_size):
            if isinstance(record, records.Footer) and stream.read(len(_MAGIC)) == _MAGIC:
                return
            if isinstance(record, records.Chunk):
                data = _unpacked(record)
                yield from _records(io.BytesIO(data), len(data))
            else:
                yield record
    raise EOFError


def _records(stream: BinaryIO, end: int) -> Iterator[records.McapRecord]:
    while head := stream.read(_HEAD.size):
        code, length = _HEAD.unpack(head)
        if length > min(MAX_RECORD, end - stream.tell()):
            raise ValueError("a record is too long")
        body = stream.read(length)
        fields = ReadDataStream(io.BytesIO(body))
        record = records.Message.read(fields, length) if code == Opcode.MESSAGE else _KINDS[code].read(fields)
        if fields.count != length:  # So a chunk whose kind is damaged is not passed over as something else.
            raise ValueError("a record is not of its kind")
        if code == Opcode.ATTACHMENT:
            _check(memoryview(body)[:-4], int.from_bytes(body[-4:], "little"))
        yield record


def _unpacked(chunk: records.Chunk) -> bytes:
    size, data = chunk.uncompressed_size, chunk.data
    if size > MAX_RECORD:
        raise ValueError("a chunk is too long")
    if chunk.compression == "zstd":
        data = zstandard.ZstdDecompressor().stream_reader(data).read(size + 1)
    elif chunk.compression == "lz4":
        data = lz4.frame.LZ4FrameDecompressor().decompress(data, size + 1)
    if len(data) != size:
        raise ValueError("a chunk is not as long as it says")
    _check(data, chunk.uncompressed_crc)
    return data


def _check(data: bytes | memoryview, crc: int) -> None:
    if crc and crc != zlib.crc32(data):  # Zero stands for none.
        raise ValueError("wrong CRC")
