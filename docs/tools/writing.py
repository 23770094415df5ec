"""Markdown from the plain text of docstrings and help."""

import re
import textwrap
from itertools import chain

_SECTION = re.compile(r"(Args|Attributes|Returns|Raises):\n")
_HEADINGS = {"Args": "argument", "Attributes": "attribute", "Raises": "error"}


def escaped(text):
    """Keep plain text from being read as Markdown, except for what stands between backticks."""
    return re.sub(r"(`[^`]*`)|[*|\[\]<$\\]|(?<!\w)_|_(?!\w)", lambda found: found[1] or f"\\{found[0]}", text)


def table(header, rows):
    return "\n".join(f"| {' | '.join(row)} |" for row in chain([header, ["---"] * len(header)], rows))


def block(language, text):
    return f"```{language}\n{text}\n```"


def docstring(text):
    """Yield the paragraphs of a docstring, with its lists as tables and its examples as code."""
    prose, prompt, examples = text.partition(">>> ")
    for paragraph in filter(None, prose.strip().split("\n\n")):
        if section := _SECTION.match(paragraph):
            yield _section(section[1], textwrap.dedent(paragraph[section.end() :]))
        elif paragraph.startswith(" "):
            yield block("text", textwrap.dedent(paragraph))
        else:
            yield escaped(paragraph)
    if examples:
        yield block("pycon", prompt + examples)


def _section(title, text):
    if title == "Returns":
        return f"**Returns:** {escaped(text)}"
    entries = (" ".join(entry.split()).partition(": ") for entry in re.split(r"\n(?=\S)", text))
    return table((_HEADINGS[title], "meaning"), ((f"`{name}`", escaped(says)) for name, _, says in entries))
