"""Reading LaTeX tables back, and compiling them."""

import re
import subprocess

from tests.programs import require

ARTICLE = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}Text.%s\end{document}"


def rows(text):
    return [line.removesuffix(r" \\").split(" & ") for line in text.splitlines() if " & " in line]


def compile_in_an_article(tables, tmp_path):
    require("pdflatex")
    (tmp_path / "paper.tex").write_text(ARTICLE % r"\clearpage".join(tables))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert not re.findall("Overfull.*|Float too large.*", done.stdout)
