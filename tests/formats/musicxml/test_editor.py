"""A completed file is saved as the original was: encoding, layout and zip members."""

import codecs
import io
import zipfile
from unittest.mock import patch

import pytest

from flowscore.tasks import complete as completion
from tests.support import score_checker as checker
from tests.support.outside import data_path
from tests.support.scores import (
    lyric,
    note,
    scripted,
    solo,
)

TUNE = "C4 D4 E4 F4"


def complete(xml, playing="G4 A4", **options):
    with patch.object(completion, "fill", scripted(playing, [])):
        return completion.complete_musicxml(xml, "song.musicxml", **options)


@pytest.mark.parametrize(
    ("mark", "encoding", "declared", "line_end", "indent"),
    [
        (codecs.BOM_UTF8, "utf-8", "UTF-8", "\r\n", "\t"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "UTF-16", "\r\n", "    "),
        (b"", "utf-16-be", "UTF-8", "\n", " "),
        (b"", "cp1252", "windows-1252", "\r", "  "),
        (b"", "cp1252", "UTF-8", "\n", ""),
        (b"\n\n", "utf-8", "UTF-16", "\n", "  "),
    ],
)
def test_new_text_is_saved_as_the_old_was(mark, encoding, declared, line_end, indent):
    def saved(xml):
        text = xml.decode().replace("UTF-8", declared).replace("  ", indent)
        return mark + text.replace("\n", line_end).encode(encoding)

    clean = (
        data_path("exports", "ms3_gaps.musicxml").read_bytes().replace(b"Flute", "Flûte".encode())
    )
    clean = clean.replace(b"<rest/>", b"<rest/><!-- <measure> </note> -->")
    result = complete(saved(clean), "G4:1/2")
    assert result.melody.instrument.name == "Flûte"
    assert result.musicxml == saved(complete(clean, "G4:1/2").musicxml)


def test_a_stray_byte_stays_and_spoils_no_other_letter():
    result = complete(solo(TUNE, "r:4", name="Flûte !").replace(b"!", b"\xe9"))
    assert result.melody.instrument.name == "Flûte ?"
    assert "Flûte ".encode() + b"\xe9<" in result.musicxml


def test_words_are_written_back_in_an_encoding_that_fits_the_declaration():
    before = solo(TUNE, note("/|:4", extra=lyric("&#233;&#1078;"))).replace(b"UTF-8", b"ISO-8859-1")
    assert checker.timeline(complete(before).musicxml)[1][0].element.findtext("lyric/text") == "éж"


def test_new_notes_are_indented_like_the_old():
    after = complete(data_path("exports", "ms3_gaps.musicxml").read_bytes(), "G4:4").musicxml
    assert b'\n      <note color="#1565C0">\n        <pitch>\n          <step>G</step>\n' in after


def test_an_mxl_keeps_its_other_members():
    buffer = io.BytesIO()
    container = '<container><rootfiles><rootfile full-path="b.xml"/></rootfiles></container>'
    members = {"mimetype": b"x", "a.xml": b"<other/>", "b.xml": solo(TUNE, "r:4"), "ü.png": b"\0"}
    members["META-INF/container.xml"] = container.encode()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    result = complete(buffer.getvalue(), extend=1)
    kept = zipfile.ZipFile(io.BytesIO(result.mxl))
    assert kept.namelist() == list(members)
    assert {name: kept.read(name) for name in members} == members | {"b.xml": result.musicxml}
    assert checker.unzipped(complete(members["b.xml"]).mxl) == complete(members["b.xml"]).musicxml
