"""What each setting is for, from the docstring beneath it, and each parameter, from its function's.

pydantic can do this itself, but it then parses the source of every model at every start.
"""

import ast
import contextlib
import inspect
import re
import textwrap
from collections.abc import Callable
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


def descriptions(model: type[BaseModel]) -> dict[str, str]:
    """By field, each on one line. One that has neither a docstring nor a `description` has an empty one."""
    found: dict[str, str] = {}
    for owner in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        found |= _docstrings(owner)
    return {name: field.description or found.get(name, "") for name, field in model.model_fields.items()}


def summary(thing: object) -> str:
    """The first paragraph of its own docstring, on one line."""
    return _one_line(inspect.cleandoc(thing.__doc__ or "").split("\n\n")[0])


def parameter_descriptions(function: Callable[..., object]) -> dict[str, str]:
    """From the indented `name: meaning` lines under `Args:` in its docstring."""
    section = re.search(r"^Args:\n((?: +.*\n?)+)", inspect.cleandoc(function.__doc__ or ""), re.MULTILINE)
    lines = textwrap.dedent(section[1]) if section else ""
    entries = re.findall(r"^\*?(\w+)(?: \(.*?\))?:(.*(?:\n +.*)*)", lines, re.MULTILINE)
    return {name: _one_line(text) for name, text in entries}


@cache
def _docstrings(owner: type) -> dict[str, str]:
    found = {}
    with contextlib.suppress(OSError, TypeError, SyntaxError):  # Some classes have no source.
        match ast.parse(textwrap.dedent(inspect.getsource(owner))).body:
            case [ast.ClassDef(body=body)]:
                for pair in pairwise(body):
                    match pair:
                        case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                            found[name] = _one_line(text)
    return found


def _one_line(text: str) -> str:
    return " ".join(text.split())
