import subprocess
import sys
from pathlib import Path

import pytest

from oacdist import InputError, plots
from oacdist.cli import main

SIGNATURES = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml"}


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
def test_the_papers_figures_are_written_without_pyplot():
    script = "import sys, oacdist.cli; sys.exit(oacdist.cli.main() or 'matplotlib.pyplot' in sys.modules)"
    command = [sys.executable, "-c", script, "plot", "paper", "--out", "my figures"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == [f"my figures/{name}.png" for name in plots.PAPER_FIGURES]
    assert all(Path(path).read_bytes().startswith(SIGNATURES["png"]) for path in done.stdout.splitlines())
    assert "Warning" not in done.stderr


def test_one_existing_figure_stops_them_all(capsys):
    Path("figures").mkdir()
    Path("figures/spectra.pdf").write_text("mine")
    assert main(["plot", "paper", "--format", "PDF"]) == 2
    assert "--force" in capsys.readouterr().err
    assert [path.read_text() for path in Path("figures").iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "path"),
    [
        ("spectra -r 1/2 -n 12", "spectra.png"),
        ("Errors -r golden -n 8 -m fast --format svg", "errors.svg"),
        ("against-n -r 1/2 -d 1:2 -m soft --out new/n.pdf", "new/n.pdf"),
        ("against_r -n 8 -o r.svg", "r.svg"),
    ],
)
def test_each_kind_and_format_is_drawn_from_a_store(store, capsys, arguments, path):
    kind, *flags = arguments.split()
    assert main(["plot", kind, store.location, *flags]) == 0
    assert capsys.readouterr().out == f"{path}\n"
    assert Path(path).read_bytes().startswith(SIGNATURES[path[-3:]])


def test_only_force_replaces_a_file():
    Path("ccs.svg").write_text("mine")
    with pytest.raises(InputError, match="exists"):
        plots.save(plots.ccs("1/2"), "ccs.svg")
    assert Path("ccs.svg").read_text() == "mine"
    assert main(["plot", "ccs", "-r", "golden", "-n", "10", "--out", "ccs.svg", "--force"]) == 0
    assert "not converged" in Path("ccs.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("spectrum", "did you mean 'spectra'"),
        ("paper -r 1/3", "takes no -r"),
        ("ccs --out f.jpg", ".png, .pdf or .svg"),
        ("ccs --format eps", "unknown format"),
        ("ccs --out f.png --format pdf", "does not end in .pdf"),
        ("ccs -n 8,12", "one length"),
        ("ccs -r 2", "try"),
        ("spectra nowhere", "nowhere"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(capsys, arguments, cause):
    assert main(["plot", *arguments.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(Path().iterdir())
