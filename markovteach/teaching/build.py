"""Write course/ from solutions/, which is the only source of the lessons."""

import copy
import os
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from markovteach.model.errors import ModelError
from markovteach.model.progress import with_progress
from markovteach.teaching.blanks import blank_code, blank_markdown

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
WIDGET = "application/vnd.jupyter.widget-view+json"


def build(root: Path, *, run: bool = False) -> list[Path]:
    """Write the learners' version of every solution, and return the files that changed.

    With `run`, each solution is first executed afresh and stored with its outputs.
    """
    sources = sorted((root / "solutions").glob("*.ipynb"))
    # A learner's folder has solutions/ too, but nothing there is for this command to rewrite.
    if not sources or not (root / "pyproject.toml").exists():
        raise ModelError(
            f"{root} is not a checkout of the course: it needs pyproject.toml, and notebooks in "
            "solutions/. Change to the checkout's top folder."
        )
    written = []
    for source in with_progress(sources, len(sources), "Lessons"):
        written += build_lesson(source, root / "course" / source.name, run=run)
    return written


def build_lesson(source: Path, target: Path, *, run: bool = False) -> list[Path]:
    """Do the same for one lesson."""
    notebook = _read(source)
    versions = {target: for_learners(notebook, source.name)}
    if run:
        versions[source] = _executed(notebook, source.name)
    return [path for path, version in versions.items() if _write(version, path)]


def for_learners(solution: NotebookNode, name: str) -> NotebookNode:
    """The same cells, with the same ids, but with no answers and no outputs."""
    notebook = _tidied(solution)
    for number, cell in enumerate(notebook.cells, start=1):
        try:
            if cell.cell_type == "code":
                cell.update(source=blank_code(cell.source), outputs=[], execution_count=None)
            else:
                cell.source = blank_markdown(cell.source)
        except ModelError as error:
            raise ModelError(f"{name}, cell {number}: {error}") from None
    return notebook


def _executed(solution: NotebookNode, name: str) -> NotebookNode:
    import tempfile

    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError

    notebook = _tidied(solution)
    with tempfile.TemporaryDirectory() as folder:  # a lesson may write files where it runs
        client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
        try:
            client.execute(cwd=folder, env=os.environ | {"TQDM_DISABLE": "1"})  # store no bars
        except CellExecutionError as error:
            raise ModelError(f"{name} stopped, and was left as it was.\n{error}") from None
    return _tidied(notebook)


def _tidied(original: NotebookNode) -> NotebookNode:
    """A copy with nothing that depends on the author's machine or needs a running kernel."""
    notebook = copy.deepcopy(original)
    own: dict[str, Any] = {k: v for k, v in notebook.metadata.items() if k == "markovteach"}
    language = {"name": "python"}
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": language} | own)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(WIDGET, None)  # the picture beside it then shows instead
    return notebook


def _read(path: Path) -> NotebookNode:
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(notebook)
    except Exception as error:  # nbformat raises many kinds for a damaged file
        raise ModelError(
            f"{path} cannot be read as a notebook ({str(error).partition(chr(10))[0]}). "
            "Open it in JupyterLab and save it, or restore it from version control."
        ) from None
    return notebook


def _write(notebook: NotebookNode, path: Path) -> bool:
    content = (nbformat.writes(notebook) + "\n").encode()
    if path.exists() and path.read_bytes() == content:
        return False
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    return True
