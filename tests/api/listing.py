"""The public Python API, read from the source."""

import ast
from dataclasses import dataclass, field

from tests.api import marks
from tests.api.source import Spelling, assigned, definition, exported, note_after, parsed

_SPECIAL = ("__init__", "__call__", "__getitem__", "__enter__", "__aenter__")
_FUNCTIONS = ast.FunctionDef | ast.AsyncFunctionDef


@dataclass
class Item:
    name: str
    kind: str
    """`class`, `def`, `async def` or `value`. A property is a value, and so is a type's alias."""
    about: str = ""
    type: ast.expr | None = None
    """Of a value, or of what a function returns."""
    value: str = ""
    arguments: ast.arguments | None = None
    bases: list[str] = field(default_factory=list)
    members: dict[str, "Item"] = field(default_factory=dict)
    inherited: dict[str, "Item"] = field(default_factory=dict)
    """The members of public bases."""
    fields: list["Item"] = field(default_factory=list)
    """What a record is made from, in order."""


class Listing:
    def __init__(self):
        names = [(module, name) for module in marks.MODULES for name in exported(module)]
        self._public = {definition(*each) for each in names}
        self._only = {
            definition(module, name): members.split()
            for module, classes in marks.ONLY.items()
            for name, members in classes.items()
        }
        self.private_types = set()
        self.modules = {module: {} for module in marks.MODULES}
        for module, name in names:
            self.modules[module][name] = self._item(name, *definition(module, name))

    def _spelt(self, module, kind):
        return kind and Spelling(module, self._public, self.private_types).of(kind)

    def _item(self, name, module, node):
        if isinstance(node, ast.ClassDef):
            return self._class(module, node)
        if isinstance(node, _FUNCTIONS):
            return self.function(module, node)
        item = Item(name, "value", note_after(node, parsed(module).body))
        if not name.isupper():
            item.type = self._spelt(module, node.value)
        elif isinstance(node.value, ast.Tuple) and len(targets := assigned(node)) > 1:
            item.value = ast.unparse(node.value.elts[targets.index(name)])
        else:
            item.value = ast.unparse(node.value)
        return item

    def function(self, module, node, method=False):
        about, decorators = ast.get_docstring(node) or "", " ".join(map(ast.unparse, node.decorator_list))
        if "property" in decorators:
            return Item(node.name, "value", about, self._spelt(module, node.returns))
        given, first = node.args, int(method and "staticmethod" not in decorators)

        def spelt(argument):
            return argument and ast.arg(argument.arg, self._spelt(module, argument.annotation))

        only, either = given.posonlyargs[first:], given.args[0 if given.posonlyargs else first :]
        arguments = ast.arguments(
            [*map(spelt, only)], [*map(spelt, either)], spelt(given.vararg),
            [*map(spelt, given.kwonlyargs)], given.kw_defaults, spelt(given.kwarg), given.defaults,
        )  # fmt: skip
        kind = "async def" if isinstance(node, ast.AsyncFunctionDef) else "def"
        return Item(node.name, kind, about, self._spelt(module, node.returns), arguments=arguments)

    def _class(self, module, node):
        item = Item(node.name, "class", ast.get_docstring(node) or "")
        only, members = self._only.get((module, node)), item.members
        for name, found in self._bases(module, node):
            if found:
                parent = self._class(*found)
                item.bases.append(name)
                item.inherited = parent.inherited | parent.members | item.inherited
                item.fields += parent.fields
            elif name not in ("Generic", "BaseModel"):
                item.bases.append(name)
        declared = _declared(node)
        for name in only or ():
            assert name in declared or name == "__init__", f"{node.name} has no {name}"
        for name, (each, about) in declared.items():
            if name in only if only is not None else name in _SPECIAL or not name.startswith("_"):
                members[name] = self._member(module, node.name, name, each, about)
        is_record = "NamedTuple" in item.bases or "dataclass" in "".join(
            map(ast.unparse, node.decorator_list)
        )
        if is_record and (only is None or "__init__" in only):
            item.fields += [members[name] for each in node.body for name in assigned(each) if name in members]
            members["__init__"] = _constructor(item.fields)
        return item

    def _bases(self, module, node):
        """Each with its definition, if it is robocore's. A private one stands aside for its own bases."""
        for base in node.bases:
            name = ast.unparse(base.value if isinstance(base, ast.Subscript) else base)
            found = definition(module, name)
            yield from self._bases(*found) if found and found not in self._public else [(name, found)]

    def _member(self, module, owner, name, node, about):
        if name == "__init__" and (hidden := marks.PRIVATE_PARAMETERS.get(owner)):
            assert node.args.args[-1].arg == hidden
            arguments = ast.arguments(
                **vars(node.args) | {"args": node.args.args[:-1], "defaults": node.args.defaults[:-1]}
            )
            node = type(node)(**vars(node) | {"args": arguments})
        if isinstance(node, _FUNCTIONS):
            return self.function(module, node, method=True)
        default = node.value if name in assigned(node) else None
        kind = self._spelt(module, getattr(node, "annotation", None))
        return Item(name, "value", about, kind, _default(default))


def _declared(node):
    """Each member of a class with its note: those of its body, then those that its constructor sets."""
    found = {}
    for each in node.body:
        for name in [each.name] if isinstance(each, _FUNCTIONS) else assigned(each):
            found.setdefault(name, (each, note_after(each, node.body)))
    for each in (body := found["__init__"][0].body if "__init__" in found else []):
        for name in assigned(each):
            if name.startswith("self."):
                found.setdefault(name.removeprefix("self."), (each, note_after(each, body)))
    found.pop("model_config", None)
    return found


def _default(value):
    """As text, also from within `field(...)`."""
    if isinstance(value, ast.Call) and ast.unparse(value.func).lower() == "field":
        given = {each.arg: ast.unparse(each.value) for each in value.keywords}
        return f"{given['default_factory']}()" if "default_factory" in given else given.get("default", "")
    return ast.unparse(value) if value else ""


def _constructor(fields):
    defaults = [ast.parse(each.value, mode="eval").body for each in fields if each.value]
    arguments = ast.arguments(
        [], [ast.arg(each.name, each.type) for each in fields], None, [], [], None, defaults
    )
    return Item("__init__", "def", arguments=arguments)
