"""Names and types as the source has them, which unlike their `repr` is alike in every Python and numpy."""

import ast
import copy
from functools import cache
from typing import NamedTuple

from tests.shared import ROOT

FOLDERS = [ROOT / name for name in (".", "planners", "drivers", "sim", "missions")]


class Definition(NamedTuple):
    module: str
    node: ast.stmt


@cache
def parsed(module):
    stem = module.replace(".", "/")
    paths = (folder / name for folder in FOLDERS for name in (f"{stem}.py", f"{stem}/__init__.py"))
    return ast.parse(next(path for path in paths if path.is_file()).read_bytes())


def assigned(node):
    """The targets of an assignment, as text."""
    targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
    return [ast.unparse(each) for target in targets for each in getattr(target, "elts", [target])]


@cache
def definition(module, name):
    """Follows imports. None for what is not robocore's."""
    for block in parsed(module).body:
        for node in block.body if isinstance(block, ast.If) else [block]:
            if isinstance(node, ast.ImportFrom):
                if node.module.startswith("robocore") and name in [each.name for each in node.names]:
                    return definition(node.module, name)
            elif getattr(node, "name", None) == name or name in assigned(node):
                return Definition(module, node)
    return None


def exported(module):
    return ast.literal_eval(definition(module, "__all__").node.value)


def note_after(node, block):
    """The docstring of an assignment."""
    for after in block[block.index(node) + 1 :][:1] if node in block else ():
        if isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant):
            return after.value.value
    return ""


class Spelling(ast.NodeTransformer):
    """Spells out private aliases, and notes the private classes that remain."""

    def __init__(self, module, public, private):
        self.module, self.public, self.private = module, public, private

    def of(self, node):
        return self.visit(copy.deepcopy(node))

    def visit_Constant(self, node):
        return self.visit(ast.parse(node.value, mode="eval").body) if isinstance(node.value, str) else node

    def visit_Subscript(self, node):
        if (outer := ast.unparse(node.value)) in ("Annotated", "ClassVar"):
            return self.visit(node.slice.elts[0] if outer == "Annotated" else node.slice)
        return node if outer == "Literal" else self.generic_visit(node)

    def visit_Name(self, node):
        found = definition(self.module, node.id)
        if found is None or found in self.public:
            return node
        if isinstance(found.node, ast.ClassDef):
            self.private.add(node.id)
        elif not isinstance(found.node.value, ast.Call):  # A call makes a TypeVar.
            return Spelling(found.module, self.public, self.private).of(found.node.value)
        return node


def alternatives(kind):
    """The members of a union, and the values of a `Literal`, as text."""
    if isinstance(kind, ast.BinOp):
        return alternatives(kind.left) + alternatives(kind.right)
    if isinstance(kind, ast.Subscript) and ast.unparse(kind.value) == "Literal":
        return [ast.unparse(each) for each in getattr(kind.slice, "elts", [kind.slice])]
    return [ast.unparse(kind)]
