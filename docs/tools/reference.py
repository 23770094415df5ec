"""Writes the reference from the code, in place of each `<!-- generated: NAME -->` on a page.

The rest of that paragraph is for those who read the page on a forge, and is replaced too.
"""

import inspect
import re
from dataclasses import is_dataclass
from itertools import chain

import typer

import oacdist
from oacdist import plots
from oacdist.cli.app import whole_app
from oacdist.sweeps.keys import KEYS

_MARKER = re.compile(r"^<!-- generated: (\w+) -->(\n.+)*", re.MULTILINE)
_WITH_EVERY_FIELD = "{inherited_members: true, show_if_no_docstring: true, show_root_full_path: false}"
_ROLES = {
    "axis": "Keys that name codes",
    "methods": "Keys that say what to compute",
    "option": "Keys that say what to compute",
    "view": "Keys that say how to read results",
    "run": "Keys that steer a run",
}


def keys():
    for title in dict.fromkeys(_ROLES.values()):
        rows = (
            (f"`{key.name}`", f"`{key.flags.replace(' -', ', -')}`", _plain(key.help) + _default(key))
            for key in KEYS.values()
            if _ROLES[key.role] == title
        )
        yield from (f"## {title}", _table(("key", "flag", "meaning"), rows))


def commands():
    for name, command in typer.main.get_command(whole_app()).commands.items():
        text, _, examples = inspect.getdoc(command.callback).partition("Examples:")
        yield from (f"## {name}", _plain(text), f"```sh\n{inspect.cleandoc(examples)}\n```")
        rows = ((f"`{_usage(one)}`", _plain(one.help or "")) for one in command.params if not one.hidden)
        yield _table(("argument", "meaning"), rows)


def python():
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (oacdist, plots)
        for name in module.__all__
        if not name.startswith("_")
    }
    for title in ("Functions", "Classes", "Plots", "Errors", "Types"):
        yield f"## {title}"
        yield from (f"::: {path}" for path, value in public.items() if _section(path, value) == title)
    yield "## What functions return"
    returned = (
        function.__annotations__["return"] for function in public.values() if inspect.isfunction(function)
    )
    for kind in (kind for kind in returned if is_dataclass(kind)):
        yield f"::: {kind.__module__}.{kind.__name__}\n    options: {_WITH_EVERY_FIELD}"


def on_page_markdown(markdown, **_):
    parts = {part.__name__: part for part in (keys, commands, python)}
    return _MARKER.sub(lambda match: "\n\n".join(parts[match[1]]()), markdown)


def _section(path, value):
    if path.startswith(plots.__name__):
        return "Plots"
    if inspect.isclass(value):
        return "Errors" if issubclass(value, Exception) else "Classes"
    return "Functions" if inspect.isfunction(value) else "Types"


def _default(key):
    """Most keys give theirs in their help."""
    return f" By default: {', '.join(key.default)}." if isinstance(key.default, tuple) else ""


def _usage(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar if parameter.required else f"[{parameter.metavar}]"
    return f"{', '.join(parameter.opts)} {parameter.metavar or ''}".strip()


def _plain(text):
    """Help is plain text, but for what stands between backticks."""
    return re.sub(r"(`.*?`)|[*_|\[\]]", lambda match: match[1] or f"\\{match[0]}", text)


def _table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in chain([header, ["---"] * len(header)], rows))
