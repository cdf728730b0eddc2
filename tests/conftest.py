"""Settings that every test shares."""

import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.outside import DATA, NEEDS_DATA

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if os.name == "nt" and item.get_closest_marker("posix"):
        pytest.skip("needs Linux or macOS")


if os.name == "nt":

    def _no_link(_target, link, *_, **__):
        if not str(link).endswith("current"):  # pytest's own, which it can do without.
            pytest.skip("needs symbolic links, which Windows allows to few accounts")

    os.symlink = _no_link

    @pytest.fixture(autouse=True)
    def _windows_like_any_other(monkeypatch):
        """Neither the computer's code page nor its real Documents folder takes part in a test."""
        monkeypatch.setattr("flowscore.codepages.getencoding", lambda: "utf-8")
        monkeypatch.setattr("flowscore.musescore.plugin._registered_documents", lambda: None)


def _without_skips_in_ci(report):
    """In CI a skip is a failure: it would hide a missing program or a missing file.

    Only a clone that has none of the collections may skip the tests that need them.
    """
    if report.skipped and os.environ.get("CI"):
        if NEEDS_DATA in report.longrepr[-1] and not DATA.exists():
            return report
        report.outcome = "failed"
        report.longrepr = f"skipped in CI: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _without_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _without_skips_in_ci((yield))
