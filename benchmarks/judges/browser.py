"""The installed Chromium, kept off the network, and the studio's page in it."""

import shutil
from contextlib import contextmanager

import pytest

playwright_api = pytest.importorskip("playwright.sync_api")
expect = playwright_api.expect

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
LAPTOP = {"width": 1366, "height": 768}
PATIENCE_MS = 60_000
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    expect.set_options(timeout=PATIENCE_MS)
    with playwright_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_FLAGS)
        yield browser
        browser.close()


def settled(page):
    """Wait until the score and the slide rule both show the text as it stands."""
    expect(page.locator("#paper")).to_have_attribute("aria-busy", "false")
    expect(page.locator("#rule")).to_have_attribute("aria-busy", "false")
