"""Key press to new picture, in JupyterLab and Chromium: our views beside interactive_output.

    python -m uv run python tests/benchmarks/sliders.py [--presses 30]

Each pair draws the same figure at the same size. The clock runs in the page, from the key going
down to the first frame after the new image is decoded. The two take turns, press by press.
"""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

import nbformat
from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).parents[2]))
from tests.browser import lab  # noqa: E402

WARM_UP = 3
SET_UP = """
import ipywidgets as widgets
import matplotlib.pyplot as plt
import markovteach as mt

def usual_way(draw):
    slider = widgets.FloatSlider(50, min=0, max=400, step=5)
    return widgets.VBox([slider, widgets.interactive_output(draw, {"fee": slider})])

def trace_and_plane(fee):
    result = mt.examples.smoking(fee=fee).run()
    _, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), dpi=100, layout="constrained")
    mt.plot.trace(result, ax=left)
    mt.plot.plane(result, 20_000, currency="£", ax=right).set_ylim(-40, 440)
    plt.show()

def plane(ax, fee=50):
    mt.plot.plane(mt.examples.smoking(fee=fee).run(), 20_000, currency="£", ax=ax)
    ax.set_ylim(-40, 440)

def plane_alone(fee):
    plane(plt.figure(figsize=(7.5, 3.8), dpi=100, layout="constrained").add_subplot(), fee)
    plt.show()
"""
PAIRS = {
    "mt.explore": (
        'mt.explore(mt.examples.smoking, {"fee": (0, 400)}, wtp=20_000, currency="£")',
        "usual_way(trace_and_plane)",
    ),
    "mt.views.custom": ('mt.views.custom(plane, {"fee": (0, 400)})', "usual_way(plane_alone)"),
}
START_CLOCK = """cell => {
    const before = cell.querySelector("img").src;
    window.elapsed = new Promise(resolve => {
        let start;
        document.addEventListener("keydown", e => start = e.timeStamp, {once: true, capture: true});
        const watcher = new MutationObserver(async () => {
            const image = cell.querySelector("img");
            if (!image || image.src === before) return;
            watcher.disconnect();
            await image.decode();
            requestAnimationFrame(() => resolve(performance.now() - start));
        });
        watcher.observe(cell, {subtree: true, childList: true, attributes: true});
    });
}"""


def press(page, index, key):
    """Milliseconds from one key press on a cell's first slider to its new picture."""
    cell = lab.cell(page, index)
    cell.locator("img").scroll_into_view_if_needed()
    cell.get_by_role("slider").first.focus()
    page.wait_for_timeout(300)  # for the page and the kernel to fall idle
    cell.evaluate(START_CLOCK)
    page.keyboard.press(key)
    return page.evaluate("window.elapsed")


def measure(page, presses):
    for pair, name in enumerate(PAIRS):
        keys = ["ArrowRight" if i // 20 % 2 == 0 else "ArrowLeft" for i in range(WARM_UP + presses)]
        times = [[press(page, 2 * pair + side, key) for side in (1, 2)] for key in keys]
        ours, usual = (statistics.median(side) for side in zip(*times[WARM_UP:], strict=True))
        print(f"{name:<16}{ours:>8.0f} ms{usual:>19.0f} ms{ours / usual:>8.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--presses", type=int, default=30)
    presses = parser.parse_args().presses
    cells = [SET_UP, *(code for pair in PAIRS.values() for code in pair)]
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        if lab.find_chromium(playwright) is None:
            sys.exit("No Chromium: put it on PATH, or run `playwright install chromium`.")
        nbformat.write(lab.notebook(cells), Path(folder, "sliders.ipynb"))
        with lab.jupyterlab(Path(folder)) as address:
            page = lab.open_notebook(lab.launch(playwright), address, "sliders.ipynb")
            lab.run_all(page)
            print(
                f"Median of {presses} presses\n{'ours':>27}{'interactive_output':>22}{'ratio':>8}"
            )
            measure(page, presses)


if __name__ == "__main__":
    main()
