"""`help()` reaches a function's first sentence within a screen, and shows its true defaults."""

import inspect
import pydoc
import re

import pytest

import oacdist
import oacdist.plots

PUBLIC = {
    f"{module.__name__}.{name}": value
    for module in (oacdist, oacdist.plots)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name))
} | {
    f"{kind.__name__}.{name}": method
    for kind in (oacdist.Store, oacdist.Codec, oacdist.Code)
    for name, method in inspect.getmembers(kind, inspect.isroutine)
    if not name.startswith("_") and method.__doc__
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_first_sentence_comes_within_ten_lines_of_a_terminal(name):
    text = pydoc.render_doc(PUBLIC[name], renderer=pydoc.plaintext)
    assert text.index(inspect.getdoc(PUBLIC[name]).splitlines()[0]) < 10 * 80


def test_the_defaults_that_help_shows_are_those_that_apply():
    line = pydoc.render_doc(oacdist.error_rates, renderer=pydoc.plaintext).splitlines()[2]
    shown = dict(re.findall(r"(\w+)=(\w+)", line))
    assert (shown["crossover"], shown["paths"]) == ("None", "None")
    found = oacdist.error_rates("1/2", 8, sigma=2)
    assert [str(found.attrs[name]) for name in ("max_errors", "max_frames", "seed")] == [
        shown[name] for name in ("max_errors", "max_frames", "seed")
    ]
