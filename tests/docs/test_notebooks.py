"""The notebooks run offline, and are stored with their outputs."""

import nbformat
import pytest
from nbclient import NotebookClient

from tests.support import ROOT


def output_kinds(notebook):
    """For each cell, whether it shows a value or prints. A warning depends on the machine."""
    outputs = [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]
    return [{output.get("name", "value") for output in each} - {"stderr"} for each in outputs]


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_shows_what_is_stored(path, tmp_path, monkeypatch):
    monkeypatch.setenv("SHOPBOUND_DATA", "")
    notebook = nbformat.read(path, as_version=4)
    stored = output_kinds(notebook)

    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()

    assert output_kinds(notebook) == stored
