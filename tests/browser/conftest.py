"""One JupyterLab and one Chromium for all the browser tests."""

import shutil

import nbformat
import pytest


@pytest.fixture(scope="module")
def lab():
    from tests.browser import lab  # only now, as it needs playwright

    return lab


@pytest.fixture(scope="module")
def browser(lab):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if lab.find_chromium(playwright) is None:
            pytest.skip("No Chromium: put it on PATH, or run `playwright install chromium`.")
        yield lab.launch(playwright)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("notebooks")


@pytest.fixture(scope="module")
def address(lab, browser, folder):
    with lab.jupyterlab(folder) as address:
        yield address


@pytest.fixture
def open_page(lab, browser, address, folder, request):
    """Opens a copy of one of the project's notebooks, or a new one from a list of cells."""
    pages = []

    def open_page(source):
        path = folder / f"{request.node.name}.ipynb"
        if isinstance(source, str):
            shutil.copy(request.config.rootpath / source, path)
        else:
            nbformat.write(lab.notebook(source), path)
        pages.append(lab.open_notebook(browser, address, path.name))
        return pages[-1]

    yield open_page
    for page in pages:
        page.close()
