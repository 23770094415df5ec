"""Small faults to put into a module, and a way to put one into the running program."""

import ast
import copy
import dataclasses
import gc
import re
import sys
from collections import Counter
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

_PAIRS = [(ast.Lt, ast.LtE), (ast.Gt, ast.GtE), (ast.Eq, ast.NotEq), (ast.Is, ast.IsNot), (ast.In, ast.NotIn)]
_PAIRS += [(ast.Add, ast.Sub), (ast.Mult, ast.FloorDiv), (ast.LShift, ast.RShift), (ast.BitOr, ast.BitAnd)]
_OPERATORS = {**dict(_PAIRS), **{b: a for a, b in _PAIRS}, ast.Div: ast.Mult, ast.Mod: ast.FloorDiv}
_NAMES = {"min": "max", "max": "min", "any": "all", "all": "any"}
_PROSE = re.compile(r"[a-z]{2,} [a-z]{2,}")
_ONLY_SHOWS = re.compile(r"self\.(_credit|progress\.(show|display))")


@dataclasses.dataclass
class Mutant:
    module: ModuleType
    owner: str  # the qualified name of a function, or the name of a constant
    change: str
    lines: range | None  # a test that runs none of them cannot notice
    tree: ast.Module
    node: ast.AST
    new: ast.AST

    def apply(self):
        """For good, so call it in a forked child."""
        self.node.__class__, self.node.__dict__ = type(self.new), vars(ast.copy_location(self.new, self.node))
        ast.fix_missing_locations(self.tree)
        if self.lines is None:
            self._set_constant()
            return
        wanted = self.module.__file__, self.owner
        (code,) = (
            one for one in _codes(compile(self.tree, wanted[0], "exec")) if one.co_qualname == self.owner
        )
        for function in FUNCTIONS[wanted]:
            function.__code__ = code

    def _set_constant(self):
        (statement,) = (one for one in self.tree.body if self.node in ast.walk(one))
        before = dict(vars(self.module))
        exec(compile(ast.Module([statement], []), self.module.__file__, "exec"), vars(self.module))
        for name, old in before.items():
            for label, module in sys.modules.items():
                if label.startswith("oacdist") and vars(module).get(name) is old:
                    setattr(module, name, getattr(self.module, name))


@dataclasses.dataclass
class HiddenField:
    """An algorithm's repr, and so its layout, leaves a field out."""

    module: ModuleType
    owner: str
    field: str
    lines = None

    @property
    def change(self):
        return f"repr hides {self.field}"

    def apply(self):
        kind = getattr(self.module, self.owner)
        shown = [one.name for one in dataclasses.fields(kind) if one.repr and one.name != self.field]
        kind.__repr__ = lambda value: repr([self.owner, *(getattr(value, name) for name in shown)])


FUNCTIONS: dict[tuple[str, str], list[FunctionType]] = {}


def find_functions():
    for one in gc.get_objects():
        if isinstance(one, FunctionType):
            FUNCTIONS.setdefault((one.__code__.co_filename, one.__code__.co_qualname), []).append(one)


def mutants_of(module: ModuleType, patterns: str) -> dict[str, Mutant | HiddenField]:
    """By name. The last pattern that matches an owner decides, and one that begins with ! leaves it out."""

    def is_chosen(owner):
        matches = [one for one in patterns.split() if fnmatchcase(owner, one.removeprefix("!"))]
        return bool(matches) and not matches[-1].startswith("!")

    tree, named, seen = ast.parse(Path(module.__file__).read_text()), {}, Counter()
    for mutant in (*_in_source(module, tree, tree.body, ""), *_hidden_fields(module)):
        if is_chosen(mutant.owner):
            name = f"{module.__name__.removeprefix('oacdist.')}:{mutant.owner}: {mutant.change}"
            seen[name] += 1
            named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = mutant
    return named


def _hidden_fields(module):
    for name, kind in vars(module).items():
        if dataclasses.is_dataclass(kind) and kind.__module__ == module.__name__:
            yield from (HiddenField(module, name, one.name) for one in dataclasses.fields(kind) if one.repr)


def _in_source(module, tree, body, prefix):
    for top in body:
        if isinstance(top, ast.ClassDef):
            yield from _in_source(module, tree, top.body, f"{top.name}.")
        elif isinstance(top, ast.FunctionDef) and "kernel" not in map(ast.unparse, top.decorator_list):
            for node, lines in (found for statement in top.body for found in _walk(statement, None)):
                for new in _changes(node):
                    yield Mutant(module, prefix + top.name, _told(node, new), lines, tree, node, new)
        elif isinstance(top, ast.Assign) and not prefix:
            owner = ast.unparse(top.targets[0]).strip("()").partition(",")[0]
            for node, _ in _walk(top.value, None):
                for new in _changes(node):
                    yield Mutant(module, owner, _told(node, new), None, tree, node, new)


def _walk(node, lines):
    """Each node with the lines of its statement, but for messages, annotations and what is only shown."""
    if isinstance(node, ast.stmt):
        if _ONLY_SHOWS.match(ast.unparse(node)):
            return
        end = node.body[0].lineno if hasattr(node, "body") else node.end_lineno + 1
        lines = range(node.lineno, end)
    if isinstance(node, ast.JoinedStr) and _PROSE.search(ast.unparse(node)):
        return
    yield node, lines
    if not isinstance(node, ast.Raise):
        for child in ast.iter_child_nodes(node):
            if child not in (getattr(node, "annotation", None), getattr(node, "returns", None)):
                yield from _walk(child, lines)


def _changes(node) -> Iterator[ast.AST]:
    def but(**fields):
        changed = copy.copy(node)
        vars(changed).update(fields)
        return changed

    def fewer(field, kind=ast.AST):
        parts = getattr(node, field)
        return (but(**{field: [one for one in parts if one is not p]}) for p in parts if isinstance(p, kind))

    match node:
        case ast.Compare():
            for i, op in enumerate(node.ops):
                yield but(ops=[*node.ops[:i], _OPERATORS[type(op)](), *node.ops[i + 1 :]])
        case ast.BinOp() | ast.AugAssign() if type(node.op) in _OPERATORS:
            yield but(op=_OPERATORS[type(node.op)]())
        case ast.BoolOp():
            yield from (one if one.values[1:] else copy.copy(one.values[0]) for one in fewer("values"))
        case ast.UnaryOp():
            yield copy.copy(node.operand)
        case ast.Constant(value=bool()):
            yield but(value=not node.value)
        case ast.Constant(value=int()):
            yield but(value=node.value + 1)
        case ast.Constant(value=float()):
            yield from (
                but(value=value) for value in {node.value * 1e4 or 1.0, node.value / 1e4} - {node.value}
            )
        case ast.If() | ast.IfExp():
            yield but(test=ast.Constant(False))
        case ast.ListComp() | ast.DictComp() | ast.GeneratorExp() if node.generators[0].ifs:
            first = ast.comprehension(**vars(node.generators[0]) | {"ifs": []})
            yield but(generators=[first, *node.generators[1:]])
        case ast.Call():
            yield from fewer("keywords")
            if isinstance(node.func, ast.Name) and node.func.id in _NAMES:
                yield but(func=ast.Name(_NAMES[node.func.id], ast.Load()))
        case ast.Tuple(ctx=ast.Load()) if all(isinstance(one, ast.Name | ast.Attribute) for one in node.elts):
            yield from fewer("elts")
        case ast.JoinedStr():
            yield from fewer("values", ast.FormattedValue)
        case ast.Expr(value=ast.Call()) | ast.Assign(targets=[ast.Attribute() | ast.Subscript(), *_]):
            yield ast.Pass()
        case ast.Continue() | ast.Break() | ast.Return(value=None):
            yield ast.Pass()


def _told(node, new):
    """The two texts, cut down to the part in which they differ."""
    if isinstance(node, ast.If):
        node, new = node.test, new.test
    a, b = (" ".join(ast.unparse(one).split()) for one in (node, new))
    same = next(
        (i for i, pair in enumerate(zip(a, b, strict=False)) if len(set(pair)) > 1), min(len(a), len(b))
    )
    start = max(0, same - 16)
    return f"{a[start : start + 40].strip()} -> {b[start : start + 24].strip()}"


def _codes(code):
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)
