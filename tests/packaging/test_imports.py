"""Tests and benchmarks share code through support modules, so that any of them can be changed alone."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def imported(source, package):
    """The dotted name of all that may be a module in a source's imports."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            start = package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = ".".join(filter(None, [start, node.module]))
            yield module
            yield from (f"{module}.{alias.name}" for alias in node.names)


def forbidden(module, source, modules):
    """Nothing imports a test module or a benchmark script, and only benchmarks import their shared parts."""
    for name in set(imported(source, module.rpartition(".")[0])) & modules - {module}:
        is_shared_part = name.startswith("tests.benchmarks.shared.")
        if name.rpartition(".")[2].startswith("test_") or (
            name.startswith("tests.benchmarks.")
            and not (is_shared_part and module.startswith("tests.benchmarks."))
        ):
            yield f"{module} imports {name}"


def test_no_test_or_benchmark_imports_another():
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("tests/**/*.py")
    }
    faults = [
        fault for name, path in paths.items() for fault in forbidden(name, path.read_text(), set(paths))
    ]
    assert not faults, "move what they share into a support module, or into tests/benchmarks/shared/"


@pytest.mark.parametrize(
    ("module", "source", "is_forbidden"),
    [
        ("tests.a.test_one", "from tests.a.test_two import rows", True),
        ("tests.a.support", "from . import test_two", True),
        ("tests.b.test_one", "def late():\n    from ..a.test_two import rows", True),
        ("tests.a.test_one", "from tests.benchmarks.shared.memory import peak", True),
        ("tests.benchmarks.other", "import tests.benchmarks.speed", True),
        ("tests.benchmarks.other", "from tests.benchmarks.shared import memory", False),
        ("tests.a.test_one", "from tests.a.support import rows", False),
    ],
)
def test_the_check_sees_each_form_of_import(module, source, is_forbidden):
    modules = {
        "tests.a.test_two",
        "tests.a.support",
        "tests.benchmarks.speed",
        "tests.benchmarks.shared.memory",
    }
    assert bool(list(forbidden(module, source, modules))) == is_forbidden
