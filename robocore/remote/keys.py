"""CURVE keys, in ZeroMQ's certificate files."""

import os
import re
import struct
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from robocore.errors import InputError, Place
from robocore.files.text import decode
from robocore.files.versions import refuse_newer

VERSION = 1
_MAX_BYTES = 2**20


class KeyPair(NamedTuple):
    public: bytes
    secret: bytes


def read_public_key(path: Path) -> bytes:
    return _read(path, "public")


def read_key_pair(path: Path) -> KeyPair:
    secret = _read(path, "secret")
    return KeyPair(zmq.curve_public(secret), secret)


def make_key_files(folder: Path, name: str) -> tuple[Path, Path]:
    """A new pair: the public file and the secret one. Both are made or neither, and none is overwritten."""
    public, secret = (key.decode() for key in zmq.curve_keypair())
    curve = f'metadata\n    robocore-version = "{VERSION}"\ncurve\n    public-key = "{public}"\n'
    public_file, secret_file = folder / f"{name}.key", folder / f"{name}.key_secret"
    files = [
        (secret_file, 0o600, f'# ZeroMQ CURVE secret certificate\n{curve}    secret-key = "{secret}"\n'),
        (public_file, 0o644, f"# ZeroMQ CURVE public certificate\n{curve}"),
    ]
    made: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, mode, text in files:
            with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode), "w") as stream:
                made.append(path)
                stream.write(text)
                stream.flush()
                os.fsync(stream.fileno())
    except OSError as error:
        for path in made:
            path.unlink()
        exists = isinstance(error, FileExistsError)
        cause = "it exists, and is never overwritten" if exists else f"cannot be saved: {error.strerror}"
        raise InputError(cause, Place(str(error.filename or folder))) from None
    return public_file, secret_file


def _read(path: Path, kind: str) -> bytes:
    # Not through InputFile: that is slow to import, and would put the key into a recording.
    try:
        with os.fdopen(os.open(path, os.O_RDONLY | os.O_NONBLOCK), "rb") as stream:
            text = decode(stream.read(_MAX_BYTES) or b"", str(path))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", Place(str(path))) from None
    if version := re.search(r"""^[ \t]*robocore-version\s*=\s*["']?([0-9]{1,9})""", text, re.MULTILINE):
        refuse_newer(int(version[1]), VERSION, Place(str(path)))  # ZeroMQ's own tools write none.
    found = re.search(rf"""^[ \t]*{kind}-key\s*=\s*["']?([!-~]{{40}})["']?\s*$""", text, re.MULTILINE)
    if not found or not _is_key(found[1].encode()):
        hint = "; the one that does ends in .key_secret" if kind == "secret" else ""
        raise InputError(f"it holds no {kind} key{hint} (`robocore keygen` makes a pair)", Place(str(path)))
    return found[1].encode()


def _is_key(text: bytes) -> bool:
    try:
        z85.decode(text)
    except (KeyError, struct.error):  # A foreign character; five that stand for more than 32 bits.
        return False
    return True
