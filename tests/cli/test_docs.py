"""The examples in the README and the manual work, in the order in which they stand."""

import re
import shutil
from pathlib import Path

import pytest

from oacdist import __all__ as public_names
from oacdist.cli.app import app
from oacdist.sweeps.sweep_file import read_sweep_file

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", "docs/sweep-files.md", "docs/command-line.md", "docs/python.md"]
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples(page):
    for language, block in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if language == "sh":
            yield from (
                ("sh", line) for line in re.findall(r"^oacdist (.*?)(?: +#.*)?$", block, re.MULTILINE)
            )
        else:
            yield language, block


@pytest.mark.parametrize("page", PAGES)
def test_examples(page, oacdist):
    shutil.copytree(ROOT / "sweeps", "sweeps", ignore=shutil.ignore_patterns("results"))
    namespace = {}
    found = list(examples(page))
    assert found
    for language, text in found:
        if language == "python":
            exec(compile(text, page, "exec"), namespace)
        elif language == "toml":
            Path("sweep.toml").write_text(text)
            assert read_sweep_file("sweep.toml").cells
        else:
            line, _, target = text.partition(" > ")
            result = oacdist(line)
            assert result.status == 0, f"oacdist {line}\n{result.err}"
            if target:
                Path(target).write_text(result.out)


def test_the_manual_names_the_whole_interface():
    commands, python = ((ROOT / page).read_text(encoding="utf-8") for page in PAGES[2:])
    assert [c.callback for c in app.registered_commands if f"| `{c.callback.__name__}" not in commands] == []
    assert [name for name in public_names if f"`{name}" not in python] == []
