"""`robocore decode`"""

import json
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from robocore.cli.common import JsonFlag, stdout
from robocore.errors import InputError, Place, nearest_name
from robocore.plain_data import to_plain
from robocore.view.text import plain
from robocore_drivers.codecs.framing import Decoder

DECODERS = {
    "arcos": "arcos:ArcosDecoder",
    "arduino_bridge": "arduino_bridge:BridgeDecoder",
    "cola": "cola:ColaDecoder",
    "epuck": "epuck:EpuckDecoder",
    "ld06": "ld06:Ld06Decoder",
    "mega": "mega:MegaDecoder",
    "nmea": "nmea:NmeaDecoder",
    "rplidar": "rplidar:RplidarDecoder",
    "scip": "scip:ScipDecoder",
}
_MAX_BYTES, _PIECE = 32 * 2**20, 2**14


def decode(
    protocol: Annotated[
        str,
        typer.Argument(
            metavar="PROTOCOL", autocompletion=lambda: list(DECODERS), help=f"One of {', '.join(DECODERS)}."
        ),
    ],
    capture: Annotated[
        Path,
        typer.Argument(
            metavar="CAPTURE", help="The bytes that the device sent; or .jsonl with `dir` and `hex`."
        ),
    ],
    show: Annotated[int, typer.Option(min=0, metavar="N", help="How many messages to print.")] = 10,
    as_json: JsonFlag = False,
) -> None:
    """Decode a capture from a device, and count its good and bad frames.

    Example: robocore decode ld06 capture.bin
    """
    if protocol.lower() not in DECODERS:
        raise InputError(f"unknown protocol '{protocol}'; {nearest_name(protocol, DECODERS)}")
    decoder = pkgutil.resolve_name(f"robocore_drivers.codecs.{DECODERS[protocol.lower()]}")()
    data = _received(capture)
    if protocol.lower() == "nmea":  # Logs often begin with notes, which may quote a sentence's name.
        data = re.sub(rb"(?m)^#.*\n", b"", data)
    if as_json:
        _print_all(decoder, data)
        return
    for number, message in enumerate(_messages(decoder, data)):
        if number < show:
            stdout.print(plain(_as_json(message)), no_wrap=True, overflow="ellipsis")
    stdout.print(f"{decoder.good:,} good frames, {decoder.bad:,} bad", style="bold")
    if not decoder.good:
        stdout.print("Check the protocol, and the baud rate at which it was captured.")


def _messages(decoder: Decoder[Any], data: bytes) -> Iterator[Any]:
    """As they come, since all together take up to a hundred times the room of their bytes."""
    for at in range(0, len(data), _PIECE):
        yield from decoder.feed(data[at : at + _PIECE])
    yield from decoder.finish()


def _print_all(decoder: Decoder[Any], data: bytes) -> None:
    try:
        print('{"messages": [', end="")
        for number, message in enumerate(_messages(decoder, data)):
            print(", " * bool(number) + _as_json(message), end="")
        print(f'], "good": {decoder.good}, "bad": {decoder.bad}}}', flush=True)
    except BrokenPipeError:
        stdout.on_broken_pipe()


def _as_json(message: Any) -> str:
    return json.dumps(to_plain(_named(message)))


def _named(message: Any) -> Any:
    if isinstance(message, list):
        return [_named(each) for each in message]
    if not hasattr(message, "_asdict"):
        return message.hex() if isinstance(message, bytes) else message
    return {"type": type(message).__name__} | {key: _named(value) for key, value in message._asdict().items()}


def _received(capture: Path) -> bytes:
    from robocore.files import InputFile

    file = InputFile(capture)
    if capture.suffix.lower() != ".jsonl":
        return file.read_bytes(_MAX_BYTES)
    data = bytearray()
    for number, line in enumerate(file.read_text(_MAX_BYTES).split("\n"), 1):
        try:
            if line.strip() and (entry := json.loads(line))["dir"] == "rx":
                data += bytes.fromhex(entry["hex"])
        except (ValueError, KeyError, TypeError, RecursionError):
            cause = 'expected a line such as {"dir": "rx", "hex": "fafb03"}'
            raise InputError(cause, Place(str(capture), number)) from None
    return bytes(data)
