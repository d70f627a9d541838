"""What each setting is for, from the docstring beneath it.

pydantic can do this itself, but it then parses the source of every model at every start.
"""

import ast
import contextlib
import inspect
import textwrap
from itertools import pairwise

from pydantic import BaseModel


def descriptions(model: type[BaseModel]) -> dict[str, str]:
    """By field. One that has neither a docstring nor a `description` has an empty one."""
    found: dict[str, str] = {}
    for owner in reversed(model.__mro__[: model.__mro__.index(BaseModel)]):
        with contextlib.suppress(OSError, TypeError, SyntaxError):  # Some classes have no source.
            found |= _docstrings(textwrap.dedent(inspect.getsource(owner)))
    return {name: field.description or found.get(name, "") for name, field in model.model_fields.items()}


def _docstrings(source: str) -> dict[str, str]:
    found = {}
    match ast.parse(source).body:
        case [ast.ClassDef(body=body)]:
            for pair in pairwise(body):
                match pair:
                    case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                        found[name] = inspect.cleandoc(text)
    return found
