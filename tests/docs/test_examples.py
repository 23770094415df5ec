"""The examples in the README and the manual work, in the order in which they stand on their page."""

import ast
import doctest
import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
import typer

from oacdist.cli.app import whole_app
from oacdist.clusters import read_cluster
from oacdist.sweeps.sweep_file import read_sweep_file
from tests.docs.pages import PAGES, ROOT, examples

LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def arguments_and_target(line):
    arguments, _, target = re.sub(r" +#.*", "", line).removeprefix("oacdist ").partition(" > ")
    return arguments, target


def run_command(line, shown, oacdist):
    assert line.startswith("oacdist "), f"give the block of {line!r} a title that says what it needs"
    arguments, target = arguments_and_target(line)
    done = oacdist(arguments)
    assert done.status == 0, f"{line}\n{done.err}"
    assert not shown or doctest.OutputChecker().check_output(shown, done.out, LOOSELY), f"{line}\n{done.out}"
    if target:
        Path(target).write_text(done.out)


def parse_command(line):
    if line.startswith("oacdist "):
        name, *arguments = shlex.split(arguments_and_target(line)[0])
        typer.main.get_command(whole_app()).commands[name].make_context(name, arguments)


def save_toml(name, text):
    table = tomllib.loads(text)
    Path(name).write_text(text)
    if cluster := table.pop("cluster", None):
        for key, file in cluster.items():
            if key.startswith("tls_"):
                Path(file).touch()
        read_cluster(cluster)
    assert not table or read_sweep_file(name).cells


def run_session(text, page, namespace):
    session = doctest.DocTestParser().get_doctest(text, namespace, page, page, 0)
    report = []
    outcome = doctest.DocTestRunner(optionflags=LOOSELY).run(session, out=report.append, clear_globs=False)
    assert outcome.attempted and not outcome.failed, "".join(report)
    namespace.update(session.globs)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_examples(page, oacdist, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    shutil.copytree(ROOT / "sweeps", "sweeps", ignore=shutil.ignore_patterns("results"))
    namespace = {}
    for example in examples(page):
        match example.language, example.title:
            case "toml", name:
                save_toml(name or "sweep.toml", example.text)
            case "sh" | "console", "":
                for line, shown in example.commands():
                    run_command(line, shown, oacdist)
            case "sh" | "console", _:
                for line, _ in example.commands():
                    parse_command(line)
            case "python", "":
                exec(compile(example.text, page, "exec"), namespace)
            case "python", name if name.endswith(".py"):
                Path(name).write_text(example.text)
            case "text", name if name.endswith((".csv", ".txt")):
                Path(name).write_text(example.text)
            case "python", _:
                ast.parse(example.text)
            case "pycon", "":
                run_session(example.text, page, namespace)
            case language, _:
                assert language in ("text", "yaml"), f"nothing checks a block of {language!r}"
