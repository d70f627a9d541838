"""Writes the listing of docs/api.md, below its introduction: `python -m tests.api.page`."""

import ast
import re

from tests.api.listing import Listing
from tests.api.source import definition, parsed
from tests.shared import ROOT

PAGE = ROOT / "docs/api.md"
_MARK = "<!-- The rest is written by `python -m tests.api.page`. -->\n"


def page(listing):
    lines, shown = [], {}
    for module, items in listing.modules.items():
        lines += ["", f"## `{module}`", "", _first_line(ast.get_docstring(parsed(module))), "", "```text"]
        elsewhere = {}
        for name, item in sorted(items.items(), key=lambda pair: pair[1].kind == "value"):
            home = shown.setdefault(definition(module, name), _nearest(listing, module, name))
            if home == module:
                lines += _class(item) if item.kind == "class" else [_line(item)]
            else:
                elsewhere.setdefault(home, []).append(name)
        lines.append("```")
        for home, names in elsewhere.items():
            lines += ["", f"Also here, from `{home}`: {', '.join(f'`{name}`' for name in names)}."]
    return PAGE.read_text().partition(_MARK)[0] + _MARK + "\n".join(lines) + "\n"


def _nearest(listing, module, name):
    """Of the modules that export the same thing, the one that has it with its kin."""
    same = (each for each, items in listing.modules.items() if name in items)
    return max((each for each in same if definition(each, name) == definition(module, name)), key=len)


def _class(item):
    bases = f"({', '.join(item.bases)})" if item.bases else ""
    lines = [_noted(f"class {item.name}{bases}", item.about)]
    fields = [each.name for each in item.fields]
    bare = [
        name
        for name, each in item.members.items()
        if each.kind == "value" and not (each.type or each.about or each.value)
    ]
    for name, member in sorted(item.members.items(), key=lambda pair: pair[0] != "__init__"):
        if name not in bare and (member.about or name not in fields):
            lines.append("    " + _line(member, item.name if name == "__init__" else name))
    return lines + ([f"    {', '.join(bare)}"] if bare else [])


def _line(item, name=None):
    text, kind = name or item.name, item.type and ast.unparse(item.type)
    if item.arguments:
        text = f"{'async ' * (item.kind == 'async def')}{text}({ast.unparse(item.arguments)})"
        text += f" -> {kind}" if kind not in (None, "None") else ""
    else:
        text += (f"{' =' if name is None else ':'} {kind}" if kind else "") + (
            f" = {item.value}" if item.value else ""
        )
    return _noted(re.sub(r"\bnp\.(?!random)", "", text), item.about)


def _noted(text, about):
    return f"{text}  # {_first_line(about)}" if about else text


def _first_line(about):
    return about.strip().partition("\n")[0]


if __name__ == "__main__":
    PAGE.write_text(page(Listing()))
