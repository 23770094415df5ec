"""Sphinx's settings. The site is built and read with no network: open site/index.html after `make docs`.

Its source is the root of the repository, so a link that holds in a clone holds in the site too.
"""

import sys
from pathlib import Path

from oacdist import __version__

sys.path.insert(0, str(Path(__file__).parents[1]))

project = "oacdist"
release = __version__
extensions = ["myst_parser", "docs.tools.markdown", "docs.tools.mathematics"]

root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**.md"]
exclude_patterns = [".*", "build", "oacdist", "results", "site", "tests"]  # not even searched

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False  # or --flag would get a dash

html_theme = "furo"
html_title = f"oacdist {release}"
html_math_renderer = "mathml"
html_static_path = ["tools/style.css"]
html_css_files = ["style.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_show_search_summary = False  # it fetches each page, which a browser forbids for local files
