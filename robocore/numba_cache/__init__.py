"""Keeps trouble with numba's cache from stopping a start: a read-only install, no home, a damaged file.

Importing robocore runs this file, so it imports next to nothing, and waits for numba to be imported.

It relies on numba's internals: `Dispatcher.enable_caching`, which sets `_cache` from `py_func`, and those
that `store.py` names. If a release changes them, kernels get numba's own cache, and the tests fail.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_DISPATCHER = "numba.core.dispatcher"

plugin_folders: set[str] = set()
"""Those of the Python files that configs name. Their kernels are looked after as ours are."""


def install() -> None:
    if _DISPATCHER in sys.modules:
        _patch(sys.modules[_DISPATCHER])
    else:
        sys.meta_path.insert(0, _Waiter())


class _Waiter:
    def find_spec(self, name: str, path: Any, target: ModuleType | None = None) -> ModuleSpec | None:
        spec: Any = PathFinder.find_spec(name, path, target) if name == _DISPATCHER else None
        if spec is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_patch(module: ModuleType) -> None:
            execute(module)
            _patch(module)

        spec.loader.exec_module = execute_and_patch
        found: ModuleSpec = spec
        return found


def _patch(module: Any) -> None:
    original = getattr(getattr(module, "Dispatcher", None), "enable_caching", None)
    if original is None:
        return

    def enable_caching(kernel: Any) -> None:
        try:
            from robocore.numba_cache.store import ForgivingCache, is_ours

            if is_ours(kernel.py_func) and hasattr(kernel, "_cache"):
                kernel._cache = ForgivingCache(kernel.py_func)
                return
        except Exception:  # numba has changed, in whatever way.
            pass
        original(kernel)

    module.Dispatcher.enable_caching = enable_caching
