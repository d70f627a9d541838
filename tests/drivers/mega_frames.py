"""The Mega's frames, made without the codec."""

import binascii
import struct


def framed(payload, version=1, kind=0x81):
    body = bytes([version, kind, len(payload)]) + payload
    return b"\xa5\x5a" + body + struct.pack("<H", binascii.crc_hqx(body, 0xFFFF))
