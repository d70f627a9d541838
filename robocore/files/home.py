"""The user's home folder, which a service or a container may lack."""

import os
from pathlib import Path


def user_folder(variable: str, usual: str) -> Path | None:
    """The folder that an XDG variable names, or else `usual` within the home folder, if there is one."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises for a user who has none)
    chosen = Path(os.environ.get(variable, ""))
    folder = chosen if chosen.is_absolute() else home / usual
    # Root could make a home such as /nonexistent, and should not.
    homeless = folder.is_relative_to(home) and not (home.is_absolute() and os.path.isdir(home))  # noqa: PTH112
    return None if homeless else folder
