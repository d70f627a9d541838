"""`robocore warm`"""

import compileall
import os
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import import_module
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Annotated

import typer

from robocore.cli.common import JsonFlag, print_json, stderr, stdout
from robocore.numba_cache import notices
from robocore.packages import OWN_PACKAGES, plugin_packages
from robocore.view.text import printable


def warm(
    jobs: Annotated[
        int, typer.Option(min=1, metavar="N", help="Processes to compile in. Each needs about 400 MB.")
    ] = 2,
    as_json: JsonFlag = False,
) -> None:
    """Compile every numba kernel now, so that no later start has to. Run it after installing or upgrading.

    Example: robocore warm
    """
    from rich.progress import track

    began, modules, failed = time.monotonic(), kernel_modules(), {}
    noted: dict[str, str] = {}
    # An editable install has no bytecode, and a service may be unable to save any.
    for _, path in _sources():
        compileall.compile_file(path, quiet=2)
    with ProcessPoolExecutor(min(jobs, os.cpu_count() or 1), get_context("spawn"), notices.silence) as pool:
        work = {pool.submit(_compile, module): module for module in modules}
        for done in track(as_completed(work), "compiling", len(work), console=stderr, transient=True):
            trouble, more = (str(done.exception()), {}) if done.exception() else done.result()
            noted = more | noted
            if trouble:
                failed[work[done]] = trouble
    seconds = time.monotonic() - began
    warnings = [f"{event}: {why}" for event, why in noted.items() if event != notices.COMPILING]
    for warning in warnings:
        stderr.print(printable(warning), style="yellow", soft_wrap=True)
    for module, why in sorted(failed.items()):
        stderr.print(printable(f"{module} cannot be compiled: {why}"), style="red", soft_wrap=True)
    if as_json:
        print_json(
            {"modules": len(modules), "failed": failed, "warnings": warnings, "wall_s": round(seconds, 1)}
        )
    elif notices.UNSAVED not in noted:
        stdout.print(f"the kernels of {len(modules) - len(failed)} modules are ready, after {seconds:.0f} s")
    raise typer.Exit(1 if failed or notices.UNSAVED in noted else 0)


def kernel_modules() -> list[str]:
    """Those that use numba, in our own packages and in any that registers a plug-in."""
    return [module for module, path in _sources() if _uses_numba(path)]


def _sources() -> Iterator[tuple[str, Path]]:
    for package in sorted(OWN_PACKAGES | plugin_packages()):
        spec = find_spec(package)
        if spec and spec.origin and not spec.submodule_search_locations:
            yield package, Path(spec.origin)
        for folder in map(Path, (spec and spec.submodule_search_locations) or ()):
            for path in sorted(folder.rglob("*.py")):
                parts = path.relative_to(folder).with_suffix("").parts
                yield ".".join((package, *parts)).removesuffix(".__init__"), path


def _uses_numba(path: Path) -> bool:
    return any(line.startswith((b"from numba ", b"import numba")) for line in path.read_bytes().splitlines())


def _compile(module: str) -> tuple[str, dict[str, str]]:
    """Kernels with signatures compile on import. Gives what went wrong, and what was noted of the cache."""
    try:
        import_module(module)
    except Exception as error:  # Someone else's package may fail in any way.
        return f"{type(error).__name__}: {error}", notices.noted
    return "", notices.noted
