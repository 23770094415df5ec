"""Sets formulas as MathML when the site is built, so that a browser needs no script and no web font."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util.logging import getLogger

# A browser would space these as binary operators: bars, slashes, and a minus after ( { , = < ≤ or ≥.
_BAR_OR_SLASH = re.compile(r"<mo[^>]*>(?=&#x000(7C|2F);)")
_SIGN = re.compile(r"(?<=&#x0(0028|007B|002C|003D|003C|2264|2265);</m[oi]>)<mo>(?=&#x02212;)")
_log = getLogger(__name__)


def setup(app):
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    return {"parallel_read_safe": True}


def _write_formula(translator, node):
    is_block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if is_block else "inline")
    for operator in (_BAR_OR_SLASH, _SIGN):
        mathml = operator.sub('<mo lspace="0" rspace="0" stretchy="false">', mathml)
    for command in re.findall(r">(\\[A-Za-z]+)<", mathml):  # the converter passes these through
        _log.warning("unknown command %s in %s", command, node.astext(), location=node)
    translator.body.append(f'<div class="math">{mathml}</div>' if is_block else mathml)
    raise nodes.SkipNode
