import shlex

import pytest

from flowscore.cli.main import run
from tests.support.cli import Outcome, write


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Each test starts in a folder that holds only tune.flow."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("FLOWSCORE_DEBUG", raising=False)
    write("tune.flow", "time 3/4\nbars 4\nkey G major\nseed G4 A4\nrange D4..G5\n")


@pytest.fixture
def cli(capsys):
    """Runs a command line in this process."""
    return lambda line: Outcome(run(shlex.split(line)), *capsys.readouterr())
