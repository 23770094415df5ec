"""A user's script, as a type checker sees it."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import oacdist
import oacdist.plots


def public_functions():
    for module in (oacdist, oacdist.plots):
        for value in (getattr(module, name) for name in module.__all__):
            if inspect.isclass(value) and not issubclass(value, Exception):
                members = inspect.getmembers(value, inspect.isfunction)
                yield from (method for name, method in members if name == "__init__" or name[0] != "_")
            elif inspect.isfunction(value):
                yield value


@pytest.mark.parametrize("function", list(public_functions()), ids=lambda function: function.__qualname__)
def test_no_public_parameter_takes_just_any_object(function):
    parameters = inspect.signature(function).parameters.values()
    assert [one.name for one in parameters if re.search(r"\bobject\b", str(one.annotation))] == []


@pytest.mark.slow
def test_mypy_passes_good_calls_and_catches_misuse():
    pytest.importorskip("mypy")
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", "tests/api/misuse.py"]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
