"""The pages are plain Markdown, as a forge shows it. This extension adds what Sphinx needs beyond that."""

import re
import shutil

_CONTENTS = "docs/README.md"
_ENTRY = re.compile(r"^- \[.*?\]\((.*?)\.md\)", re.MULTILINE)
_TITLED_BLOCK = re.compile(r'^( *)```(\w+) title="(.*?)"$', re.MULTILINE)


def setup(app):
    app.connect("source-read", _caption_blocks)
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _write_index)
    return {"parallel_read_safe": True}


def _caption_blocks(app, page, source):
    source[0] = _TITLED_BLOCK.sub(r'\1```{code-block} \2\n\1:caption: "\3"\n', source[0])


def _add_navigation(app, page, source):
    """Make the sidebar from the table of contents. Sphinx warns of any page that it leaves out."""
    if page != app.config.root_doc:
        return
    app.env.note_dependency(_CONTENTS)
    source[0] += _toctree("", ["README"])
    for section in (app.srcdir / _CONTENTS).read_text(encoding="utf-8").split("\n## ")[1:]:
        if pages := _ENTRY.findall(section):
            source[0] += _toctree(section.splitlines()[0], pages)


def _toctree(caption, pages):
    options = [":hidden:", f":caption: {caption}"] if caption else [":hidden:"]
    return "\n".join(["", "```{toctree}", *options, "", *(f"docs/{page}" for page in pages), "```", ""])


def _write_index(app, error):
    if not error:
        shutil.copy(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")
