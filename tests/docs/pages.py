"""The hand-written pages, and the examples on them."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    "CHANGELOG.md",
    *sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("docs/**/*.md")),
]
_BLOCK = re.compile(r'^( *)```(\w*)(?: title="(.*?)")?\n(.*?)^\1```$', re.MULTILINE | re.DOTALL)
_GENERATED = re.compile(r"<!-- generated: .*?<!-- end -->", re.DOTALL)


class Example(NamedTuple):
    language: str
    title: str  # the name of a TOML or Python file; on other code, what it needs that a test lacks
    text: str

    def commands(self):
        """Each command line, with the output that the page shows for it, if any."""
        text = self.text.replace("\\\n", "")
        if self.language == "console":
            return [tuple(part.split("\n", 1)) for part in re.split(r"(?m)^\$ ", text)[1:]]
        return [(line, "") for line in text.splitlines() if line.strip() and not line.startswith("#")]


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    """Those in a generated part come from docstrings, and are tested there."""
    blocks = _BLOCK.findall(_GENERATED.sub("", read(page)))
    return [Example(language, title, textwrap.dedent(text)) for _, language, title, text in blocks]
