"""How long the studio takes to answer, timed inside real Chromium.

    python -m benchmarks.studio

Each time runs from the user's action to the end of the first frame that shows its result.
"""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median

from tests.support.browser import LAPTOP, chromium, settled

SPEC = "key G major\nbars 16\nrange D4..G5\ntake {take}\n"
EDITS, MOVES = 15, 40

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
def studio() -> Iterator[str]:
    command = [sys.executable, "-m", "flowscore", "studio", "--no-browser"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, text=True, **pipes) as server:
        try:
            yield server.stdout.readline().strip()
        finally:
            server.terminate()


def main() -> None:
    with studio() as address, chromium() as browser:
        page = browser.new_page(viewport=LAPTOP)
        page.goto(address)
        settled(page)
        page.locator("#spec").focus()
        edits = []
        for take in range(1, EDITS + 1):
            edits.append(page.evaluate(_TIMED, [SPEC.format(take=take), None]))
            settled(page)
        waits = page.evaluate(_WAITS)[-EDITS:]
        page.locator("#note-12 .notehead").click(force=True)
        settled(page)
        keys = ["ArrowUp"] * 5 + ["ArrowDown"] * 5
        moves = [page.evaluate(_TIMED, [None, keys[move % len(keys)]]) for move in range(MOVES)]
    print(f"{'':34}{'median':>10}{'slowest':>10}{'target':>10}")
    for name, times, target in (
        ("edit to 16 bars with flow lines", edits, "500 ms"),
        ("  of which waiting for the server", waits, ""),
        ("slide-rule move", moves, "50 ms"),
    ):
        print(f"{name:34}{median(times):7.0f} ms{max(times):7.0f} ms{target:>10}")


if __name__ == "__main__":
    main()
