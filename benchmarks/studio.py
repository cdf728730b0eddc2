"""How long the studio takes to answer, timed inside real Chromium, and its picture for the docs.

    python -m benchmarks.studio

Each time runs from the user's action to the end of the first frame that shows its result.
The latest release is timed in the same run, edit by edit in turn, so that both meet the same load.
"""

from __future__ import annotations

import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from benchmarks.judges.browser import LAPTOP, chromium, settled
from benchmarks.releases import LAST_RELEASE, last_release
from training.data import ROOT

SPEC = "key G major\nbars 16\nrange D4..G5\ntake {take}\n"
EDITS, MOVES = 21, 40
KEYS = ["ArrowUp"] * 5 + ["ArrowDown"] * 5

_TIMED = """async ([text, key]) => {
  const byId = (id) => document.getElementById(id);
  const changed = new Promise((resolve) => {
    const observer = new MutationObserver(() => resolve(observer.disconnect()));
    observer.observe(byId(key ? "rule" : "score"), { childList: true });
  });
  const start = performance.now();
  if (key) {
    byId("rule").dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
  } else {
    byId("spec").value = text;
    byId("spec").dispatchEvent(new InputEvent("input"));
  }
  await changed;
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - start;
}"""

_WAITS = """performance.getEntriesByType("resource")
  .filter((entry) => entry.name.endsWith("/draw")).map((entry) => entry.duration)"""


@contextmanager
def studio_page(browser, checkout: Path, *arguments: str, **options):
    """The studio of a checkout, in a process of its own."""
    command = [sys.executable, "-m", "flowscore", "studio", "--no-browser", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=checkout, text=True, **pipes) as server:
        try:
            page = browser.new_page(**({"viewport": LAPTOP} | options))
            page.goto(server.stdout.readline().strip())
            settled(page)
            yield page
        finally:
            server.terminate()


def save_picture(path: Path = ROOT / "docs" / "images" / "studio.png") -> None:
    """The song starter, with two bars ticked and a note on the slide rule."""
    song = ROOT / "templates" / "starters" / "song.flow"
    with chromium() as browser, studio_page(browser, ROOT, str(song)) as page:
        for bar in (1, 2):
            page.get_by_label(f"Keep bar {bar}", exact=True).check()
        page.locator("#note-4 .notehead").click(force=True)
        settled(page)
        page.locator("#score").blur()
        page.screenshot(path=path)


def main() -> None:
    with ExitStack() as stack:
        checkouts = (stack.enter_context(last_release()), ROOT)
        browser = stack.enter_context(chromium())
        pages = [stack.enter_context(studio_page(browser, checkout)) for checkout in checkouts]
        edits, moves = ([], []), ([], [])
        for take in range(1, EDITS + 1):
            for page, times in zip(pages, edits, strict=True):
                page.locator("#spec").focus()
                times.append(page.evaluate(_TIMED, [SPEC.format(take=take), None]))
                settled(page)
        waits = [page.evaluate(_WAITS)[-EDITS:] for page in pages]
        for page, times in zip(pages, moves, strict=True):
            page.locator("#note-12 .notehead").click(force=True)
            settled(page)
            times += [page.evaluate(_TIMED, [None, KEYS[at % len(KEYS)]]) for at in range(MOVES)]
    print(f"{'median':34}{LAST_RELEASE:>10}{'now':>10}{'ratio':>8}")
    for name, both in (
        ("edit to 16 bars with flow lines", edits),
        ("  of which waiting for the server", waits),
        ("slide-rule move", moves),
    ):
        before, now = map(median, both)
        print(f"{name:34}{before:7.0f} ms{now:7.0f} ms{now / before:8.2f}")


if __name__ == "__main__":
    main()
