"""A real JupyterLab on loopback, in a real Chromium: for the browser tests and the benchmark."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import nbformat
from playwright.sync_api import Browser, Locator, Page, Playwright, expect

PATIENCE = 240  # seconds, for a slow machine; nothing waits this long unless it is failing
SCREEN = {"width": 1366, "height": 768}
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
NOTEBOOK = "window.jupyterapp.shell.currentWidget"

expect.set_options(timeout=PATIENCE * 1000)


def find_chromium(playwright: Playwright) -> str | None:
    """The one on PATH, or else Playwright's own."""
    names = ("chromium", "chromium-browser", "google-chrome", playwright.chromium.executable_path)
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=find_chromium(playwright), args=QUIET)


@contextmanager
def jupyterlab(folder: Path, dark: bool = False) -> Iterator[str]:
    """Serve a folder with settings of its own. Yields an address with {} for a notebook's name."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
        home, token = Path(temporary), secrets.token_hex(16)
        _write_settings(home / "JUPYTERLAB_SETTINGS_DIR", dark)
        private = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"]
        private += ["JUPYTERLAB_SETTINGS_DIR", "JUPYTERLAB_WORKSPACES_DIR"]
        environment = os.environ | {name: str(home / name) for name in private}
        command = [
            *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root"),
            *("--ip=127.0.0.1", "--port=0", f"--ServerApp.root_dir={folder}"),
            "--LabApp.news_url=None",
            "--LabApp.extension_manager=readonly",
            "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
            "--LabApp.expose_app_in_browser=True",
        ]
        with open(home / "log", "w") as log:
            server = subprocess.Popen(
                command, env=environment | {"JUPYTER_TOKEN": token}, stdout=log, stderr=log
            )
        try:
            yield f"http://127.0.0.1:{_port(server, home)}/lab/tree/{{}}?reset&token={token}"
        finally:
            server.terminate()  # which shuts its kernels down too
            try:
                server.wait(60)
            except subprocess.TimeoutExpired:
                server.kill()


def _write_settings(folder: Path, dark: bool) -> None:
    settings = {
        "notebook-extension/tracker": {"windowingMode": "none"},  # every cell is in the page
        "apputils-extension/notification": {"fetchNews": "false"},
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
        "docmanager-extension/plugin": {"autosave": False},
    }
    for name, values in settings.items():
        path = folder / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(values))


def _port(server: subprocess.Popen, home: Path) -> int:
    """The port that the server chose, once it says that it is running."""
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        if "Control-C" in (home / "log").read_text(errors="replace"):
            with suppress(ValueError):  # the file may not be written yet
                (info,) = (home / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
                return json.loads(info.read_text())["port"]
        time.sleep(0.2)
    raise RuntimeError(f"JupyterLab did not start:\n{(home / 'log').read_text(errors='replace')}")


def notebook(cells: list[str]) -> nbformat.NotebookNode:
    kernel = {"name": "python3", "display_name": "Python 3 (ipykernel)", "language": "python"}
    code = [nbformat.v4.new_code_cell(source.strip()) for source in cells]
    return nbformat.v4.new_notebook(cells=code, metadata={"kernelspec": kernel})


def open_notebook(browser: Browser, address: str, name: str) -> Page:
    """A new window on a notebook, once its kernel is ready."""
    page = browser.new_page(viewport=SCREEN)
    page.set_default_timeout(PATIENCE * 1000)
    page.goto(address.format(quote(name)))
    page.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    return page


def run_all(page: Page) -> None:
    """Run every cell, and return when the last has finished."""
    page.evaluate("window.jupyterapp.commands.execute('notebook:run-all-cells')")


def sources(page: Page) -> list[str]:
    return page.evaluate(f"{NOTEBOOK}.content.widgets.map(c => c.model.sharedModel.getSource())")


def cell(page: Page, index: int) -> Locator:
    return page.locator(".jp-Notebook .jp-Cell").nth(index)


def type_and_run(page: Page, index: int, code: str) -> Locator:
    """Replace a cell's code from the keyboard and run it, as a learner does. Returns its output."""
    editor = cell(page, index).locator(".cm-content")
    editor.click()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(code)
    page.keyboard.press("Shift+Enter")
    return cell(page, index).locator(".jp-OutputArea")
