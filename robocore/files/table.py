"""Tables as people and spreadsheets save them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice
from typing import NamedTuple

from robocore.errors import InputError, Place
from robocore.files.numbers import MAYBE_THOUSANDS, NUMBER
from robocore.files.plain import check_lines
from robocore.files.text import as_typed

MAX_ROWS, MAX_COLUMNS = 100_000, 200
_SEPARATORS = ",;\t"
_PREAMBLE = 100
"""The header is among this many records, empty ones aside."""
_SEPARATOR_LINE = re.compile(r'\A\s*"?sep=([^\w"\n])"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_SPREADSHEET_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")


@dataclass(frozen=True)
class Row:
    """One row's cells by column name. An optional column that the file lacks is empty."""

    place: Place
    cells: dict[str, str]
    decimal_marks: str
    """The marks that this file is known to use for decimals, which settles what `1,250` means."""

    def has(self, column: str) -> bool:
        return bool(self.cells[column])

    def text(self, column: str) -> str:
        if not self.has(column):
            raise InputError("the cell is empty", self.place, column)
        return self.cells[column]

    def number(self, column: str) -> float:
        written = self.text(column)
        cell = as_typed(written)
        if not NUMBER.fullmatch(cell) or not math.isfinite(value := float(cell.replace(",", "."))):
            cause = f"'{written[:40]}' is not a number; write it like -1234.5, with no unit"
            if cell.startswith("#"):
                cause += ", or put a space after '#' to make the line a comment"
            raise InputError(cause, self.place, column)
        if MAYBE_THOUSANDS.fullmatch(cell) and cell[-4] not in self.decimal_marks:
            cause = (
                f"'{written}' could mean {value:g} or {value * 1000:.0f}; "
                "write every number with a decimal point and no thousands separator"
            )
            raise InputError(cause, self.place, column)
        return value


class _Record(NamedTuple):
    place: Place
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        # A row may start with a spreadsheet's `#DIV/0!`, or with a label such as `#3`.
        first = self.cells[0]
        if not first.startswith("#") or _SPREADSHEET_ERROR.fullmatch(first):
            return False
        return first[1:2].isspace() or not self.numbers

    @property
    def numbers(self) -> int:
        return sum(bool(NUMBER.fullmatch(as_typed(cell))) for cell in self.cells)

    @property
    def names(self) -> list[str]:
        return [_fold(cell) for cell in self.cells]


def parse_table(text: str, source: str, columns: Sequence[str], optional: Sequence[str] = ()) -> list[Row]:
    """The rows under a header that names all of `columns`; with no header, cells are taken in order."""
    text, heads = _heads(text, source)
    if not any(heads.values()):
        raise InputError(f"the file is empty; expected the columns {', '.join(columns)}", Place(source))
    known = [*columns, *optional]
    separator, header = _find_header(heads, columns)
    records = [record for record in _records(text, separator, source) if not record.is_comment]
    if header:
        positions, width = _positions(header, known), len(header.cells)
        records = _below(header, records, len(columns))
    else:
        positions, width = {name: index for index, name in enumerate(known)}, len(known)
    table = []
    for record in records:
        if len(record.cells) > width or (not header and len(record.cells) < len(columns)):
            expected = ", ".join(header.cells if header else known)[:200]
            cause = f"expected the cells {expected}, but found '{separator.join(record.cells)[:60]}'"
            if separator == "," and len(record.cells) > width:
                cause += "; write decimals with a point, and put text that holds a comma in quotes"
            raise InputError(cause, record.place)
        cells = record.cells + [""] * (width - len(record.cells))
        table.append({name: cells[positions[name]] if name in positions else "" for name in known})
    marks = _decimal_marks(table, separator)
    return [Row(record.place, cells, marks) for record, cells in zip(records, table, strict=True)]


def names_columns(text: str, source: str, columns: Sequence[str]) -> bool:
    wanted = set(map(_fold, columns))
    return any(wanted <= set(record.names) for head in _heads(text, source)[1].values() for record in head)


def _heads(text: str, source: str) -> tuple[str, dict[str, list[_Record]]]:
    """The text to parse, and its first records by each separator that it may have."""
    text, separators = (
        text.rstrip(_SEPARATORS + " \n"),
        _SEPARATORS,
    )  # A sheet may end in a million empty rows.
    check_lines(text, source, MAX_ROWS)
    if declared := _SEPARATOR_LINE.match(text):
        separators, text = declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    return text, {mark: list(islice(_records(text, mark, source), _PREAMBLE)) for mark in separators}


def _fold(name: str) -> str:
    # numpy writes its header as a comment.
    return re.sub(r"[\s_-]+", "", name.lstrip("#")).casefold()


def _records(text: str, separator: str, source: str) -> Iterator[_Record]:
    """The lines that hold anything, with cells trimmed and empty cells at the end left off."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    lines_read = 0
    try:
        for raw in reader:
            place, lines_read = Place(source, lines_read + 1), reader.line_num
            cells = [cell.strip() for cell in raw]
            # A stray quote would swallow the rows below it.
            if any(separator in cell.partition("\n")[2] for cell in cells):
                raise InputError("a quote opens here and is not closed on this line", place)
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"a row may have at most {MAX_COLUMNS} cells", place)
            if cells:
                yield _Record(place, cells)
    except csv.Error:
        raise InputError("a cell is too long; is a quote left open?", Place(source, lines_read + 1)) from None


def _find_header(heads: dict[str, list[_Record]], columns: Sequence[str]) -> tuple[str, _Record | None]:
    """The separator, and the header if there is one."""
    wanted = {_fold(name) for name in columns}
    candidates = [(mark, record) for mark, head in heads.items() for record in head]
    complete = [pair for pair in candidates if wanted <= set(pair[1].names)]
    if complete:
        return min(complete, key=lambda pair: pair[1].is_comment)
    for _, record in candidates:
        # A commented header that we cannot match still says that the order may not be ours.
        if len(record.cells) > 1 and not record.numbers and wanted & set(record.names):
            missing = next(name for name in columns if _fold(name) not in record.names)
            cause = f"the header has no column '{missing}'; it needs {', '.join(columns)}"
            raise InputError(cause, record.place)

    def fit(mark: str) -> tuple[int, bool]:
        # Commas come last, since they may be decimal marks.
        full = [row for row in heads[mark] if len(row.cells) >= len(columns) and not row.is_comment]
        return len(full), mark != ","

    return max(heads, key=fit), None


def _positions(header: _Record, known: Sequence[str]) -> dict[str, int]:
    names = header.names
    others = [name for name in names if name not in map(_fold, known)]
    positions = {}
    for name in known:
        if names.count(_fold(name)) > 1:
            raise InputError(f"the column '{name}' is there twice; remove one", header.place)
        if _fold(name) in names:
            positions[name] = names.index(_fold(name))
        elif close := get_close_matches(_fold(name), others, n=1, cutoff=0.75):
            written = header.cells[names.index(close[0])]
            raise InputError(f"unknown column '{written}'; did you mean '{name}'?", header.place)
    return positions


def _below(header: _Record, records: list[_Record], required: int) -> list[_Record]:
    """The data. Titles above the header are passed over, and so is the header where two files were joined."""
    data, names = [], header.names
    for record in records:
        if record.place < header.place:
            if len(record.cells) >= required and 2 * record.numbers >= required:
                cause = f"this looks like data, but the header is on line {header.place.line}; move it below"
                raise InputError(cause, record.place)
        elif _fold(record.cells[0]) != names[0] or record.names != names:
            data.append(record)
    return data


def _decimal_marks(table: list[dict[str, str]], separator: str) -> str:
    """The mark that the file's unambiguous numbers use, or else the usual one for its separator."""
    cells = (as_typed(cell) for row in table for cell in row.values())
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell)]
    plain = "".join(cell for cell in numbers if not MAYBE_THOUSANDS.fullmatch(cell))
    shown = [mark for mark in ".," if mark in plain]
    if shown:
        return shown[0] if len(shown) == 1 else ""
    return "," if separator == ";" and any("," in cell for cell in numbers) else "."
