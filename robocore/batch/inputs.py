"""Finding the files that a run reads, and laying out a copy of them that it has to itself.

Both change the process for good, so they are for one that serves a single run.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from robocore.batch.messages import Inputs
from robocore.config.settings import builtin_configs
from robocore.files import InputFile
from robocore.files.redirect import redirections

_CACHES = (".pyc", ".nbi", ".nbc")


class Watch:
    """Notes the paths that are named and the files that are opened, from now on."""

    def __init__(self) -> None:
        self._named: set[Path] = set()
        self._opened: set[Path] = set()
        self._modules = set(sys.modules)
        self._installed = [*map(Path, sys.path), Path(__file__).parent.parent]
        redirections.append(self._note_name)
        sys.addaudithook(self._note_opening)

    def _note_name(self, path: Path) -> Path:
        self._named.add(path)
        return path

    def _note_opening(self, event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(details[0], str | Path):
            self._opened.add(Path(details[0]))

    def inputs(self, plugins: list[Path]) -> Inputs:
        """Named files, what was read from named folders, and what plug-ins took from beside themselves."""
        here = Path.cwd()
        folders = {path for path in self._named if path.is_dir()}
        read = {path for path in self._opened if not path.is_absolute() or folders & set(path.parents)}
        paths = sorted({*self._named, *read, *self._beside(plugins)})
        folders |= {path.parent for path in paths if path.parent.is_dir()}
        return Inputs(
            here,
            os.path.expanduser("~"),  # noqa: PTH111 (Path.home raises for a user who has none)
            builtin_configs(),
            sorted({_whole(here, path) for path in folders}),
            {_whole(here, path): InputFile(path).read_bytes() for path in paths if _is_input(path)},
            [name for name in sys.modules if name.startswith("robocore") and name not in self._modules],
        )

    def _beside(self, plugins: list[Path]) -> Iterator[Path]:
        sources = (getattr(module, "__file__", None) for module in list(sys.modules.values()))
        used = {*self._opened, *(Path(source) for source in sources if source)}
        for plugin in plugins:
            folder = plugin.resolve().parent
            # A virtual environment or a checkout may lie below the plug-in, and is no input.
            installed = {entry for entry in self._installed if folder in entry.parents}
            for path in used:
                if folder in path.parents and not installed & set(path.parents):
                    yield plugin.parent / path.relative_to(folder)


def move_into_copy(inputs: Inputs, root: Path) -> None:
    """From now on each path that a config or a flag names lies below `root`, for reading and for writing."""
    own_examples = builtin_configs()

    def copy_of(path: Path) -> Path:
        if path.is_relative_to(root):
            path = "/" / path.relative_to(root)
        elif path.is_relative_to(own_examples):  # They lie elsewhere in each install.
            path = inputs.examples / path.relative_to(own_examples)
        return root.joinpath(*_whole(inputs.working_folder, path).parts[1:])

    for folder in (inputs.working_folder, *inputs.folders):
        copy_of(folder).mkdir(parents=True, exist_ok=True)
    for path, content in inputs.files.items():
        copy_of(path).write_bytes(content)
    os.chdir(copy_of(inputs.working_folder))
    # numba's cache may lie in this machine's home folder, whereas a ~ in a config means the user's.
    os.environ.setdefault("XDG_CACHE_HOME", os.path.expanduser("~/.cache"))  # noqa: PTH111
    os.environ.update(HOME=inputs.home, XDG_STATE_HOME=str(root / ".state"))
    redirections.append(copy_of)


def _is_input(path: Path) -> bool:
    return path.suffix not in _CACHES and path.is_file()


def _whole(working_folder: Path, path: Path) -> Path:
    """Without `..`, which could lead out of a copy. Links are not followed: a copy has none."""
    return Path(os.path.normpath(working_folder / path))
