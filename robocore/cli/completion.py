"""What Tab offers. Where these offer nothing, the shell offers files."""

import contextlib
import io
import os
from collections.abc import Callable, Iterator
from importlib.metadata import entry_points
from pathlib import Path

_BUILTIN = "builtin:"
_BREAKS = ":=@"
"""Characters at which bash parts a word, though the command will get it whole."""


def builtin(*patterns: str) -> Callable[[str], list[str]]:
    """Offers the examples that match a pattern, once the word can be nothing but `builtin:`."""

    def complete(incomplete: str) -> list[str]:
        if not incomplete.startswith(_BUILTIN):
            begun = incomplete and _BUILTIN.startswith(incomplete)
            if not begun or any(Path().glob(f"{incomplete}*")):
                return []
        from robocore.config.settings import builtin_configs

        folder = builtin_configs()
        found = (path for pattern in patterns for path in folder.glob(pattern))
        return sorted(f"{_BUILTIN}{path.relative_to(folder)}" for path in found)

    return complete


configs = builtin("*.yaml", "robots/*.yaml", "hardware/*.yaml")
worlds = builtin("worlds/field.csv", "worlds/boxes.csv", "worlds/*.xml")


def driver_names() -> list[str]:
    return sorted(entry_points(group="robocore.drivers").names)


@contextlib.contextmanager
def whole_words() -> Iterator[None]:
    """bash sends `builtin:na` as three words, and wants back only what follows the colon."""
    if os.environ.get("_ROBOCORE_COMPLETE") != "complete_bash":
        yield
        return
    pieces = [*os.environ["COMP_WORDS"].split("\n"), ""][: int(os.environ["COMP_CWORD"]) + 1]
    words = pieces[:1]
    for piece in pieces[1:]:
        if piece and words[-1] and (not piece.strip(_BREAKS) or words[-1][-1] in _BREAKS):
            words[-1] += piece
        else:
            words.append(piece)
    os.environ.update(COMP_WORDS="\n".join(words), COMP_CWORD=str(len(words) - 1))
    parted = words[-1] != pieces[-1]
    offers = io.StringIO()
    try:
        with contextlib.redirect_stdout(offers):
            yield
    finally:
        for offer in offers.getvalue().splitlines():
            print(offer.removeprefix(_BUILTIN) if parted and _BUILTIN in words[-1] else offer)
