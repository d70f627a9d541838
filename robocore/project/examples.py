"""The example configs that ship, and copies of them that stand by themselves."""

import itertools
import os
import re
from pathlib import Path

from robocore.config.settings import BUILTIN, builtin_configs
from robocore.errors import InputError, Place, nearest_name

_FILE_OR_COMMENT = re.compile(rf"(?<!\S)#.*|(?<![\w/~.:-])({BUILTIN})?([\w.][\w./-]*\.[a-z]+)\b")


def examples() -> dict[str, str]:
    """Each one's name, as in `builtin:NAME.yaml`, with the first sentence of its opening comment."""
    root = builtin_configs()
    paths = [*sorted(root.glob("*.yaml")), *sorted(root.glob("hardware/*.yaml"))]
    return {str(path.relative_to(root).with_suffix("")): _about(path) for path in paths}


def find_example(wanted: str) -> str:
    name = wanted.removeprefix(BUILTIN).removesuffix(".yaml")
    if name not in (known := examples()):
        raise InputError(f"there is no example '{name}'; {nearest_name(name, known)}", Place("--example"))
    return name


def example_files(name: str, config: str) -> dict[str, bytes]:
    """The example, as `config`, and each file that it leads to. They name each other by relative path."""
    root = builtin_configs()
    files: dict[str, bytes] = {}

    def copy(source: Path, target: Path) -> None:
        def follow(match: re.Match[str]) -> str:
            named = Path(os.path.normpath((root if match[1] else source.parent) / (match[2] or "")))
            if not (named.is_relative_to(root) and named.is_file()):
                return match[0]
            copy(named, named.relative_to(root))
            return os.path.relpath(named, root / target.parent)

        content = source.read_bytes()
        if source.suffix == ".yaml":
            content = _FILE_OR_COMMENT.sub(follow, content.decode()).encode()
        files[str(target)] = content

    copy(root / f"{name}.yaml", Path(config))
    return files


def _about(path: Path) -> str:
    lines = itertools.takewhile(lambda line: line.startswith("#"), path.read_text("utf-8").splitlines())
    words = " ".join(line.lstrip("# ") for line in lines if "$schema=" not in line)
    return re.split(r"\.(?: |$)|: see ", words)[0]
