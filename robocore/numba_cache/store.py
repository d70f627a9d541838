"""numba's cache, in numba's format, but spread over several folders and checked before it is loaded.

Of numba's internals, this relies on `FunctionCache` and its `_impl_class` and `_cache_file`, on
`CompileResultCacheImpl._locator_classes`, on the in-tree locator, and on the methods of
`IndexDataCacheFile` that `_Entry` overrides or calls.
"""

import contextlib
import hashlib
import inspect
import os
import pickle
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from robocore.numba_cache import folders, notices, plugin_folders
from robocore.packages import OWN_PACKAGES, plugin_packages

if TYPE_CHECKING:  # numba's internals have no types.
    caching: Any
    config: Any
else:
    from numba.core import caching, config

_SEAL = b"\nrobocore sha256 "
"""This and a digest follow a data file's pickle, where numba itself does not look."""
_ADVICE = "Run `robocore warm` as the owner of the install, or set NUMBA_CACHE_DIR to a folder of your own."

for _name in ("_load_index", "_load_data", "_save_data", "_open_for_write", "_dump", "_data_path"):
    getattr(caching.IndexDataCacheFile, _name)  # If one has gone, fail here, where that is harmless.

_candidates, _require_private = cache(folders.candidates), cache(folders.require_private)


def is_ours(function: Callable[..., object]) -> bool:
    """Other libraries' kernels are left to numba, and so are all if the user has chosen its locators."""
    source, package = Path(inspect.getfile(function)), function.__module__.partition(".")[0]
    if getattr(config, "CACHE_LOCATOR_CLASSES", "") or not source.is_file():
        return False
    return package in OWN_PACKAGES or str(source.parent) in plugin_folders or package in plugin_packages()


class _Entry(caching.IndexDataCacheFile):  # type: ignore[misc]
    """One kernel's index and data files in one folder."""

    def __init__(self, folder: Path, name: str, source: Path, stamp: object) -> None:
        super().__init__(str(folder), name, stamp)
        self.folder, self.index, self._source = folder, folder / f"{name}.nbi", source
        self._salt = repr(stamp).encode()

    def forget(self) -> None:
        with contextlib.suppress(OSError):
            self.index.unlink()

    def _load_index(self) -> Any:
        try:
            folders.require_own(self.index, self._source)
            _require_private(self.folder, self._source)
            return super()._load_index()
        except OSError:
            return {}

    def _load_data(self, name: str) -> Any:
        path = Path(self._data_path(name))
        folders.require_own(path, self._source)
        content = path.read_bytes()
        data, sealed, digest = content.rpartition(_SEAL)
        # Damaged machine code can be a sound pickle. A file that numba wrote by itself has no seal.
        if sealed and digest != self._digest(data):
            raise ValueError("wrong checksum")
        return pickle.loads(content)

    def _save_data(self, name: str, data: object) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as stream:
            stream.write(content + _SEAL + self._digest(content))

    @contextlib.contextmanager
    def _open_for_write(self, path: str) -> Iterator[BinaryIO]:
        with super()._open_for_write(path) as stream:
            os.fchmod(stream.fileno(), 0o644)  # Whatever the umask.
            yield stream

    def _digest(self, data: bytes) -> bytes:
        # numba saves the index first, so after a kill it may name the code of an older source.
        return hashlib.sha256(self._salt + data).hexdigest().encode()


class _Entries:
    """Loads from the first folder that has a sound entry, and saves to the first that takes one."""

    def __init__(self, source: Path, name: str, stamp: object) -> None:
        self._source = source
        found = _candidates(source, str(config.CACHE_DIR))
        self._entries = [_Entry(folder, name, source, stamp) for folder in found]

    def load(self, key: object) -> Any:
        damaged = []
        for entry in self._entries:
            try:
                if (data := entry.load(key)) is not None:
                    return data
            except Exception:  # Unpickling garbage raises nearly anything.
                damaged.append(entry)
        for entry in damaged:
            entry.forget()
            why = f"a file in {entry.folder} is spoilt, as by a power cut or a full disk."
            notices.note(notices.DAMAGED, f"{why} What is damaged is compiled again; you need do nothing.")
        notices.note(notices.COMPILING, "only a first start does. `robocore warm` compiles them all.")
        return None

    def save(self, key: object, data: object) -> None:
        trouble = ""
        for entry in self._entries:
            try:
                self._save_in(entry, key, data)
            except Exception as error:  # Such as a damaged index that cannot be removed.
                cause = getattr(error, "strerror", None) or error
                trouble = trouble or f"{entry.folder} cannot be used ({cause})"
            else:
                if trouble:
                    where = f"compiled kernels are kept in {entry.folder.parent}"
                    notices.note(notices.MOVED, f"{trouble}, so {where}. {_ADVICE}")
                return
        why = f"{trouble}, so every start compiles the kernels again. Free some space if the disk is full."
        notices.note(notices.UNSAVED, f"{why} {_ADVICE}")

    def _save_in(self, entry: _Entry, key: object, data: object) -> None:
        folders.prepare(entry.folder, self._source)
        try:
            entry.save(key, data)
        except Exception:
            entry.forget()  # It must not name data that was never written.
            raise

    def flush(self) -> None:
        for entry in self._entries:
            entry.forget()


_InTree: Any = getattr(caching, "InTreeCacheLocator", None) or caching._InTreeCacheLocator  # An older name.


class _Locator(_InTree):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        """`_Entries` finds a folder when there is something to save."""


class _Implementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class ForgivingCache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Implementation
    _cache_file: _Entries

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        if not isinstance(self._cache_file, caching.IndexDataCacheFile):
            raise TypeError("numba keeps its cache in another way now")
        source, stamp = Path(inspect.getfile(function)).absolute(), self._impl.locator.get_source_stamp()
        self._cache_file = _Entries(source, self._impl.filename_base, stamp)
