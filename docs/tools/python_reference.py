"""The reference of every public Python name, from its signature and docstring."""

import ast
import dataclasses
import inspect
import textwrap
from itertools import pairwise

import oacdist
from docs.tools.writing import block, docstring, escaped
from oacdist import aliases, plots
from oacdist.signatures import brief_signature

_SECTIONS = ("Functions", "Classes", "Plots", "Errors")


def python():
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (oacdist, plots)
        for name in module.__all__
        if name not in aliases.__all__ and not name.startswith("_")
    }
    for title in _SECTIONS:
        yield f"## {title}"
        for path, value in public.items():
            if _section(path, value) == title:
                yield from _entry(path, value)
    yield "## What functions return"
    returned = (one.__annotations__.get("return") for one in public.values() if inspect.isfunction(one))
    for kind in dict.fromkeys(returned):
        if inspect.isclass(kind) and kind.__module__.startswith("oacdist") and kind not in public.values():
            yield from _entry(kind.__name__, kind)
    yield from ("## Types", "These name what the functions accept, for your own annotations.", _types())


def _section(path, value):
    if path.startswith(plots.__name__):
        return "Plots"
    if inspect.isclass(value):
        return "Errors" if issubclass(value, Exception) else "Classes"
    return "Functions"


def _entry(path, value):
    yield f"### `{path}`"
    if not callable(value):
        yield block("text", _wrapped(repr(value)))
        return
    if not (inspect.isclass(value) and issubclass(value, Exception)):
        yield _signature(path.rpartition(".")[2], value)
    yield from docstring(inspect.getdoc(value))
    if inspect.isclass(value):
        yield from _members(value)


def _members(kind):
    """Yield the public properties and methods of a class, with those that it inherits from ours."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("oacdist")]
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    names = dict.fromkeys(name for base in own for name in vars(base) if not name.startswith("_"))
    members = {name: getattr(kind, name) for name in names if name not in fields}
    properties = [
        f"- `{name}`: {escaped(' '.join((member.__doc__ or '').split()))}".removesuffix(": ")
        for name, member in members.items()
        if hasattr(member, "__get__") and not callable(member) and not hasattr(kind, "_fields")
    ]
    if properties:
        yield from ("It has these properties:", "\n".join(properties))
    for name, member in members.items():
        if (inspect.isfunction(member) or inspect.ismethod(member)) and inspect.getdoc(member):
            yield from (f"#### `{kind.__name__}.{name}`", _signature(name, member))
            yield from docstring(inspect.getdoc(member))


def _signature(name, value):
    signature = inspect.signature(value)
    if type(signature) is inspect.Signature:
        signature = brief_signature(signature)
    return block("text", _wrapped(f"{name}{signature}".replace("(self, ", "(").replace("(self)", "()")))


def _wrapped(text):
    return textwrap.fill(text, 80, subsequent_indent="    ", break_on_hyphens=False)


def _types():
    """List the aliases, with the docstrings that only their source keeps."""
    meanings = {
        assignment.targets[0].id: escaped(text.value.value)
        for assignment, text in pairwise(ast.parse(inspect.getsource(aliases)).body)
        if isinstance(assignment, ast.Assign) and isinstance(text, ast.Expr)
    }
    return "\n".join(
        f"- `{name}`. {meanings.get(name, 'One value of that kind.')}" for name in aliases.__all__
    )
