"""Public names that load on first use, so that one planner does not load the kernels of all.

The planners may import only the kernel's geometry and errors, so this repeats `robocore.exports`.
"""

import ast
import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from pathlib import Path


def on_first_use(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, for the imports that it makes `if TYPE_CHECKING`.

    Assign them in that statement's `else`, or a type checker would accept any misspelt name.
    """
    names = vars(sys.modules[package])

    @cache
    def homes() -> dict[str, str]:
        statements = ast.parse(Path(names["__file__"]).read_bytes()).body
        imports = [each for block in statements if isinstance(block, ast.If) for each in block.body]
        return {
            alias.name: each.module
            for each in imports
            if isinstance(each, ast.ImportFrom) and each.module
            for alias in each.names
        }

    def load(name: str) -> object:
        if name not in names["__all__"]:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        names[name] = getattr(import_module(homes()[name]), name)
        return names[name]

    return load, lambda: sorted({*names, *names["__all__"]})
