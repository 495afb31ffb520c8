"""The tutorial prints what its committed outputs show.

`python -m tests.test_tutorial` runs the notebook and stores its new outputs.
"""

import base64
import io
import os
import tempfile

import nbformat
from nbclient import NotebookClient
from PIL import Image

from tests.reference import ROOT

TUTORIAL = ROOT / "docs" / "tutorial.ipynb"
PICTURE_WIDTH = 900


def read_tutorial():
    return nbformat.read(TUTORIAL, as_version=4)


def run_tutorial(folder):
    """Returns the notebook as it stands after a run in `folder`, with no setting of ours."""
    notebook = read_tutorial()
    env = {name: value for name, value in os.environ.items() if not name.startswith("RMN_SEARCH_")}
    runner = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
    runner.execute(cwd=str(folder), env=env)
    for cell in code_cells(notebook):
        # A long wait shows its progress, and leaves an empty output behind.
        cell.outputs = [each for each in cell.outputs if text_of(each)]
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def text_of(output):
    return output.text if output.output_type == "stream" else output.data["text/plain"]


def shown(cell):
    """Returns the text of each of a cell's outputs, and whether it has a picture."""
    return [(text_of(each), "image/png" in each.get("data", {})) for each in cell.outputs]


def test_the_tutorial_gives_the_outputs_that_it_shows(tmp_path):
    fresh = run_tutorial(tmp_path)
    for stored, ran in zip(code_cells(read_tutorial()), code_cells(fresh), strict=True):
        assert shown(ran) == shown(stored), "To store them, run: python -m tests.test_tutorial"


def shrink(png):
    """Returns a picture in base 64 with fewer pixels and colours, to keep the repository small."""
    picture = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    picture.thumbnail((PICTURE_WIDTH, PICTURE_WIDTH), Image.Resampling.LANCZOS)
    data = io.BytesIO()
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(data, "png", optimize=True)
    return base64.b64encode(data.getvalue()).decode()


def store_outputs():
    with tempfile.TemporaryDirectory() as folder:
        notebook = run_tutorial(folder)
    notebook.metadata.language_info = {"name": "python"}
    for cell in code_cells(notebook):
        for output in cell.outputs:
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = shrink(output.data["image/png"])
    nbformat.write(notebook, TUTORIAL)


if __name__ == "__main__":
    store_outputs()
