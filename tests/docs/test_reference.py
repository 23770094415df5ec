"""The committed reference is what the code gives today."""

import pytest

import oacdist
from docs.tools.reference import PAGES, up_to_date
from tests.docs.pages import read


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_reference_page_is_up_to_date(page):
    text = page.read_text(encoding="utf-8")
    is_current = text == up_to_date(text)
    assert is_current, "run `make reference`, and commit what it writes"


def test_every_public_name_is_in_the_reference():
    text = read("docs/reference/python.md")
    assert [name for name in oacdist.__all__ if f"{name}`" not in text] == ["__version__"]
