"""Text for people to read."""

import io

from rich.text import Text


def plain(text: str, style: str = "") -> Text:
    """Anyone's text as one harmless line: markup is not read, and control characters are spelt out."""
    return Text(printable(text), style=style)


def printable(text: str, keep: str = "") -> str:
    """With whatever could steer a terminal, or is not valid Unicode, spelt out; but for those to `keep`."""
    if text.isprintable():
        return text
    return "".join(each if each in keep else _printable(each) for each in text)


def _printable(character: str) -> str:
    if character.isprintable():
        return character
    return " " if character.isspace() else character.encode("unicode_escape").decode()


def spell_out_unencodable(stream: object) -> None:
    """Have a stream that is not UTF-8 write an escape for what it lacks, rather than raise."""
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")


def duration(seconds: float) -> str:
    if not 59.95 <= seconds < float("inf"):
        return f"{seconds:.2f} s" if seconds < 1 else f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest:02} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60:02} min"
