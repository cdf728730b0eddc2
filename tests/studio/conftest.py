import pytest

from flowscore import compose, render
from flowscore.studio.app import create_app
from flowscore.studio.workspace import Workspace


@pytest.fixture
def folder(tmp_path):
    """Where the opened file lies. Its parent stands for the rest of the disk."""
    made = tmp_path / "my tünes"
    made.mkdir()
    return made


@pytest.fixture
def client_on(tmp_path):
    def client(file):
        (tmp_path / "scratch").mkdir(exist_ok=True)
        return create_app(Workspace(file, tmp_path / "scratch")).test_client()

    return client


@pytest.fixture(scope="session")
def score_with_gap():
    """MusicXML of four bars, of which the third is empty."""
    tune = 'title "Gap"\nkey C\nbars 4\nmelody E4:4 D4 C4 D4 | E4 E4 E4:2 | r1 | D4:2 C4'
    return render(compose(tune), "musicxml")
