"""`robocore decode`"""

import json
import pkgutil
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from robocore.cli.common import JsonFlag, print_json, stdout
from robocore.errors import InputError, Place, nearest_name
from robocore.plain_data import to_plain
from robocore.view.text import plain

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
_MAX_BYTES = 32 * 2**20


def decode(
    protocol: Annotated[str, typer.Argument(help=f"One of {', '.join(DECODERS)}.")],
    capture: Annotated[
        Path, typer.Argument(help="The bytes that the device sent; or .jsonl with `dir` and `hex`.")
    ],
    show: Annotated[int, typer.Option(min=0, help="How many messages to print.")] = 10,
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
    messages = [*decoder.feed(data), *decoder.finish()]
    if as_json:
        print_json(
            {"good": decoder.good, "bad": decoder.bad, "messages": [_named(each) for each in messages]}
        )
        return
    for message in messages[:show]:
        stdout.print(plain(json.dumps(to_plain(_named(message)))), no_wrap=True, overflow="ellipsis")
    stdout.print(f"{decoder.good:,} good frames, {decoder.bad:,} bad", style="bold")
    if not decoder.good:
        stdout.print("Check the protocol, and the baud rate at which it was captured.")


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
