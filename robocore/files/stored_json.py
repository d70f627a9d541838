"""The JSON of files that robocore stored, which may since have been edited or damaged."""

import json
import math
from typing import Any

from robocore.errors import InputError, Place
from robocore.files.versions import refuse_newer

MAX_JSON_BYTES = 16 * 2**20
MAX_DEPTH = 40
_TOO_DEEP = f"nested more than {MAX_DEPTH} deep"


def parse_json(text: str, place: Place) -> Any:
    """Plain data whose numbers are all finite."""
    if len(text) > MAX_JSON_BYTES:
        raise InputError(f"its JSON is larger than the limit of {MAX_JSON_BYTES >> 20} MB", place)
    try:
        data = json.loads(text, parse_float=_finite, parse_constant=_finite)
    except json.JSONDecodeError as error:
        where = Place(place.source, error.lineno, error.colno)
        raise InputError(f"not valid JSON: {error.msg}", where) from None
    except ValueError:
        raise InputError("it holds a number that is too large, or NaN", place) from None
    except RecursionError:
        raise InputError(_TOO_DEEP, place) from None
    level = [data]
    for _ in range(MAX_DEPTH + 1):
        holders = (each for each in level if isinstance(each, dict | list))
        level = [item for each in holders for item in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise InputError(_TOO_DEEP, place)
    return data


def refuse_newer_json(text: str, newest: int, place: Place) -> None:
    """For a JSON object with a `version`, before its fields are checked."""
    if isinstance(data := parse_json(text, place), dict):
        refuse_newer(data.get("version"), newest, place)


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(text)
    return number
