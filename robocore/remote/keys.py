"""CURVE keys, in ZeroMQ's certificate files."""

import re
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from robocore.errors import InputError, Place
from robocore.files import InputFile
from robocore.files.shelf import using

_MAX_BYTES = 2**20


class KeyPair(NamedTuple):
    public: bytes
    secret: bytes


def read_public_key(path: Path) -> bytes:
    return _read(path, "public")


def read_key_pair(path: Path) -> KeyPair:
    secret = _read(path, "secret")
    return KeyPair(zmq.curve_public(secret), secret)


def _read(path: Path, kind: str) -> bytes:
    with using(None):  # A key must never end up in a recording.
        text = InputFile(path).read_text(_MAX_BYTES)
    found = re.search(rf"""^\s*{kind}-key\s*=\s*["']?([!-~]{{40}})["']?\s*$""", text, re.MULTILINE)
    if not found or not set(found[1].encode()) <= set(z85.Z85CHARS):
        hint = "; the one that does ends in .key_secret" if kind == "secret" else ""
        raise InputError(f"it holds no {kind} key{hint} (`robocore keygen` makes a pair)", Place(str(path)))
    return found[1].encode()
