"""The example notebook, in a real Jupyter kernel."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[1] / "examples" / "tour.ipynb"
# What the Tab key offers, asked of the kernel's own completer.
COMPLETE = """
from IPython.core.completer import provisionalcompleter
with provisionalcompleter():
    for typed in ("sd.decluster(catalog, max_l", "result.plot.ti"):
        print(*{each.text for each in get_ipython().Completer.completions(typed, len(typed))})
"""


@pytest.mark.loopback
def test_the_notebook_runs_and_shows_each_thing_once(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(COMPLETE))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    *cells, completed = (cell for cell in notebook.cells if cell.cell_type == "code")

    for cell in cells:
        shown = [output.data for output in cell.outputs if "data" in output]
        last = cell.source.splitlines()[-1]
        assert sum("image/png" in data for data in shown) == (".plot." in last), last
        assert all(len(data["text/plain"]) < 1000 for data in shown), last
        if last in ("result", "result.model", "sequence", "week"):
            assert "<table" in shown[0]["text/html"], last
    printed = [output.text for cell in cells for output in cell.outputs if "text" in output]
    assert len(printed) == 1 and "use `result.labels`" in printed[0]
    assert completed.outputs[0].text.split() == ["max_link_days=", "timeline"]
