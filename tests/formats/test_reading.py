import subprocess
import zipfile

import pytest

from flowscore.errors import InputError
from flowscore.formats.mscz.program import VARIABLE
from flowscore.formats.reading import musicxml_of, read_draft
from tests.support.outside import data_path, program


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"a \.sib file"):
        musicxml_of(tmp_path / "tune.sib")


@pytest.fixture
def musescore(monkeypatch):
    monkeypatch.setenv(VARIABLE, program("musescore3"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    return program("musescore3")


@pytest.mark.parametrize("name", ["Étude 1.mscz", "-o.mscx"])
def test_musescore_files_are_exported_by_musescore(tmp_path, musescore, name):
    original = data_path("exports", "ms2_entchen_coloured.musicxml")
    subprocess.run([musescore, "-o", tmp_path / name, original], capture_output=True, check=True)
    assert read_draft(tmp_path / name).slots == read_draft(original).slots
    assert musicxml_of(tmp_path / name) is musicxml_of(tmp_path / name), "exported twice"


def test_a_musescore_too_old_for_the_file_is_named(musescore):
    with pytest.raises(InputError, match=r"(?s)3\.2\.3 is too old.*4\.6\.2.*File > Export"):
        musicxml_of(data_path("exports", "mscz4", "hensel_bitte.mscz"))


def test_without_musescore_the_cure_is_to_export(monkeypatch):
    monkeypatch.setattr("flowscore.formats.mscz.program.find_musescore", lambda: None)
    with pytest.raises(InputError, match=r"(?s)not found.*File > Export"):
        musicxml_of(data_path("exports", "mscz4", "hensel_bitte.mscz"))


def test_damaged_musescore_files_are_refused(tmp_path):
    whole = data_path("exports", "mscz4", "hensel_bitte.mscz")
    with zipfile.ZipFile(whole) as archive:
        text = archive.read("lc5987963.mscx")
    damaged = {"a.mscz": whole.read_bytes()[:9000], "b.mscx": text[:9000], "c.mscz": b"%PDF-1.4"}
    for name, data in damaged.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(InputError, match="damaged or cut short"):
            musicxml_of(tmp_path / name)
