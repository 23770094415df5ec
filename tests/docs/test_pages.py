"""What the manual says by hand of the code is what the code says."""

import re

from oacdist import Code, limits
from oacdist.clusters.reading import KINDS
from oacdist.quantities.catalogue import METHODS, QUANTITIES, serves
from tests.docs.pages import PAGES, ROOT, read


def words(page):
    return set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", read(page), re.DOTALL))))


def test_the_guide_to_methods_has_every_method():
    assert set(METHODS) <= words("docs/guides/methods.md")


def test_the_table_of_families_is_true():
    codes = [Code("1/2", 32, **keys) for keys in ({}, {"register": 8}, {"bias": 0.3}, {"alphabet": 4})]
    rows = re.findall(r"(?m)^\| (`.*`) \|((?: (?:yes|no) \|){4})$", read("docs/guides/methods.md"))
    stated = {name: re.findall("yes|no", row) for names, row in rows for name in re.findall(r"\w+", names)}
    assert stated == {name: ["yes" if serves(name, code) else "no" for code in codes] for name in METHODS}


def test_the_format_has_every_quantity_and_option():
    named = {name for quantity in QUANTITIES.values() for name in (quantity.name, *quantity.options)}
    assert named <= words("docs/reference/store-format.md")


def test_the_guides_have_every_setting_of_a_cluster():
    common = words("docs/guides/clusters.md")
    for kind, settings in KINDS.items():
        own = f"docs/guides/{kind}.md"
        assert set(settings.model_fields) <= common | (words(own) if own in PAGES else set())


def test_the_stated_limits_are_the_real_ones():
    stated = re.findall(r"(?m)\| ([\d,]+) \|$", read("docs/reference/keys.md"))
    names = "N SPECTRUM_N DIGITS DEGREE COEFFICIENT_DIGITS RATE_CHARACTERS NESTING CELLS GRIDS FILE_BYTES"
    assert stated == [f"{getattr(limits, f'MAX_{name}'):,}" for name in names.split()]


def test_the_architecture_has_every_package():
    assert {path.parent.name for path in ROOT.glob("oacdist/*/__init__.py")} <= words("docs/architecture.md")
