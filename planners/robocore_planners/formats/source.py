"""What a reader needs of a file. `robocore.files.InputFile` provides it, so all formats share one decoder."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol

from robocore.errors import Place


class Document(Protocol):
    @property
    def data(self) -> Any: ...

    def place(self, *keys: str | int) -> Place: ...


class Row(Protocol):
    @property
    def place(self) -> Place: ...

    def has(self, column: str) -> bool: ...

    def text(self, column: str) -> str: ...

    def number(self, column: str) -> float: ...


class Source(Protocol):
    @property
    def path(self) -> Path: ...

    def read_bytes(self) -> bytes: ...

    def read_text(self) -> str: ...

    def read_yaml(self) -> Document: ...

    def read_table(self, columns: Sequence[str], optional: Sequence[str] = ()) -> Sequence[Row]: ...

    def beside(self, name: str) -> "Source": ...
