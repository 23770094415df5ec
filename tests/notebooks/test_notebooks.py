import sys
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

NOTEBOOKS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))


@pytest.fixture(params=NOTEBOOKS, ids=lambda path: path.stem)
def notebook(request):
    return nbformat.read(request.param, as_version=4)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) >= 3


def test_a_notebook_is_valid_and_stored_without_outputs(notebook):
    nbformat.validate(notebook)
    assert not any(cell.outputs or cell.execution_count for cell in code_cells(notebook))


def test_a_notebook_runs_with_no_warning_and_shows_each_figure(notebook, tmp_path_factory, monkeypatch):
    tmp_path = tmp_path_factory.mktemp("nb")  # short, since the path of a socket is limited
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    kernel = AsyncKernelManager(transport="ipc", ip=str(tmp_path / "k"))
    kernel.kernel_spec.argv[0] = sys.executable  # whichever kernel the user has registered as python3
    client = NotebookClient(notebook, kernel, timeout=600, resources={"metadata": {"path": tmp_path}})
    client.execute(cleanup_kc=True)
    for cell in code_cells(notebook):
        assert not any("Warning" in output.get("text", "") for output in cell.outputs), cell.outputs
        if cell.source.splitlines()[-1].startswith("plots."):
            assert sum("image/png" in output.get("data", {}) for output in cell.outputs) == 1
