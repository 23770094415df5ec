"""Writes the reference pages from the code: `make reference`. They are committed, to be read in a clone.

A page keeps its own text, and gets the rest between `<!-- generated: NAME -->` and `<!-- end -->`.
"""

import inspect
import re
from pathlib import Path

import typer

from docs.tools.python_reference import python
from docs.tools.writing import block, escaped, table
from oacdist.cli.app import whole_app
from oacdist.sweeps.keys import KEYS

PAGES = sorted((Path(__file__).parents[1] / "reference").glob("*.md"))
_GENERATED = re.compile(r"^(<!-- generated: (\w+) -->)$.*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)
_ROLES = {
    "axis": "Keys that name codes",
    "methods": "Keys that say what to compute",
    "option": "Keys that say what to compute",
    "view": "Keys that say how to read results",
    "question": "Keys that ask a question",
    "run": "Keys that steer a run",
}


def keys():
    for title in dict.fromkeys(_ROLES.values()):
        rows = (
            (f"`{key.name}`", f"`{key.flags.replace(' -', ', -')}`", escaped(key.help) + _default(key))
            for key in KEYS.values()
            if _ROLES[key.role] == title
        )
        yield from (f"## {title}", table(("key", "flag", "meaning"), rows))


def commands():
    """The flags of the keys would repeat under most commands, so they are only named there."""
    helps = {key.help for key in KEYS.values()}
    for name, command in typer.main.get_command(whole_app()).commands.items():
        text, _, examples = inspect.getdoc(command.callback).partition("Examples:")
        yield from (f"## `oacdist {name}`", escaped(text.strip()), block("sh", inspect.cleandoc(examples)))
        shown = [one for one in command.params if not one.hidden]
        own = [(f"`{_usage(one)}`", escaped(one.help or "")) for one in shown if one.help not in helps]
        if own:
            yield table(("argument", "meaning"), own)
        if flags := [f"`{one.opts[0]}`" for one in shown if one.help in helps]:
            yield f"It also takes these [keys](keys.md): {', '.join(flags)}."


def up_to_date(text):
    """Return the text of a page with its generated part written afresh."""
    parts = {part.__name__: part for part in (keys, commands, python)}
    return _GENERATED.sub(lambda found: "\n\n".join([found[1], *parts[found[2]](), found[3]]), text)


def _default(key):
    """Most keys give theirs in their help."""
    return f" By default: {', '.join(key.default)}." if isinstance(key.default, tuple) else ""


def _usage(parameter):
    if parameter.param_type_name == "argument":
        return parameter.metavar if parameter.required else f"[{parameter.metavar}]"
    return f"{', '.join(parameter.opts)} {parameter.metavar or ''}".strip().replace("|", "\\|")


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(up_to_date(page.read_text(encoding="utf-8")), encoding="utf-8")
