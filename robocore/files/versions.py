"""The one rule of stored formats: every version up to today's opens, and a later one is refused."""

from robocore.errors import InputError, Place


def refuse_newer(found: object, newest: int, place: Place | None, key: str = "") -> None:
    """Call it before looking at the rest, so that a later format is never taken for a damaged one."""
    if type(found) is int and found > newest:
        cause = f"format version {found} needs a newer robocore (this one reads up to {newest})"
        raise InputError(cause, place, key)


def check_version(found: object, newest: int, place: Place | None) -> None:
    refuse_newer(found, newest, place)
    if type(found) is not int or found < 1:
        raise InputError(f"damaged: its format version is {found!r:.40}", place)
