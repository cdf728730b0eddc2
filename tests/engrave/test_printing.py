import io
import re
import tempfile
import zipfile
from fractions import Fraction

import pytest
from lxml import etree
from PIL import Image

from flowscore.engrave.printing import print_melody, print_score
from flowscore.errors import InputError
from flowscore.formats.musicxml.write.score import to_musicxml
from flowscore.music.chord import Chord, Harmony
from flowscore.music.piece import Header
from tests.support.engraved import AWKWARD_TITLE, lilypond, pdf_text
from tests.support.melodies import melody_of
from tests.support.outside import data_path


@pytest.fixture(params=["lilypond", "verovio"])
def engraver(request, monkeypatch):
    if request.param == "lilypond":
        lilypond()
    monkeypatch.setenv("FLOWSCORE_ENGRAVER", request.param)


def export(name):
    path = data_path("exports", name)
    if path.suffix != ".mxl":
        return path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        return archive.read(next(n for n in archive.namelist() if re.fullmatch(r"[^/]+xml", n)))


def test_an_annotated_page_in_every_format(engraver, tmp_path, monkeypatch, capfd, caplog):
    scratch = tmp_path / "mes pièces 100%"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.setenv("LC_ALL", "C")
    header = Header(AWKWARD_TITLE, 'Dvořák\x00"}', 96)
    harmony = (Harmony.symbol(Fraction(0), Chord.parse("Bbm7b5")),)
    melody = melody_of("E4 D4 C4 B3 C4 D4 E4 G4", header=header, harmony=harmony, annotate=True)

    printed = print_melody(melody, ["pdf", "svg", "png"])

    (pdf,), (svg,), (png,) = printed["pdf"], printed["svg"], printed["png"]
    text = pdf_text(pdf)
    for words in (AWKWARD_TITLE, 'Dvořák "}', "96", ".27", "established harmonic"):
        assert words in text
    assert etree.QName(etree.fromstring(svg)).localname == "svg"
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    colours = [colour for _, colour in picture.getcolors(2**24)]
    assert picture.getpixel((0, 0)) == (255, 255, 255)
    assert max(blue - red for red, _, blue in colours) > 100
    assert (capfd.readouterr(), caplog.text) == (("", ""), "")
    assert not list(scratch.iterdir())


def test_a_long_melody_takes_several_pages_and_a_long_title_several_lines(engraver):
    title = "Variations on a Theme Heard Once, from a Window, in the Spring of a Year Long Gone"
    melody = melody_of("C4 E4 G4 B4 A4 F4 D4 C4 " * 20, header=Header(title), annotate=True)
    printed = print_melody(melody, ["pdf", "svg"])
    text = pdf_text(printed["pdf"][0])
    assert text.count("\f") == len(printed["svg"]) > 1
    assert len(re.findall(r"\.\d\d", text)) == len(melody.notes) - 1
    assert title not in text
    assert title in " ".join(text.split())


def test_rests_alone_print_without_a_diagram(engraver):
    (pdf,) = print_melody(melody_of("r:4", header=Header("Tacet"), annotate=True), ["pdf"])["pdf"]
    assert "Tacet" in pdf_text(pdf)
    assert "Φ" not in pdf_text(pdf)


def test_a_letter_that_no_font_has_is_named(engraver, caplog):
    print_melody(melody_of("C4:4", header=Header("Жук \U00016fe1\U00016fe1")), ["pdf"])
    assert caplog.messages == [
        "No font on this computer has \U00016fe1. Install one that does, and print again."
    ]


def test_a_short_tune_has_a_phrase_to_a_line_and_its_title_on_one(engraver):
    title = "Twelve Plain Bars, under a Title That Is Just Too Long to Fit"
    (pdf,) = print_melody(melody_of("C4 D4 E4 F4 " * 12, header=Header(title)), ["pdf"])["pdf"]
    assert title in pdf_text(pdf)
    assert re.findall(r"\b(?:[5-9]|1\d)\b", pdf_text(pdf)) == ["5", "9"]


def test_a_song_prints_with_its_parts_and_words():
    (pdf,) = print_score(export("ms4_brahms_sonntag.mxl"), ["pdf"])["pdf"]
    text = pdf_text(pdf)
    assert text.count("\f") > 1
    for words in ("Sonntag", "5 Lieder", "Brahms", "Pianoforte", "Nicht zu langsam", "doch"):
        assert words in text


def test_verses_with_names_for_numbers_get_a_line_each():
    (svg,) = print_score(export("dor_lyrics_number.musicxml"), ["svg"])["svg"]
    verses = etree.fromstring(svg).iterfind(".//*[@class='syl']/{*}text")
    places = [(text.get("x"), text.get("y")) for text in verses]
    assert len(set(places)) == len(places) > 4


def test_a_timewise_score_prints_like_its_partwise_twin():
    partwise = to_musicxml(melody_of("C4:4 D4:2 E4:2")).decode()
    timewise = re.sub("</?part( [^>]*)?>", "", partwise).replace("partwise", "timewise")
    timewise = re.sub("(<measure [^>]*>)", r'\1<part id="P1">', timewise)
    timewise = timewise.replace("</measure>", "</part></measure>")
    assert print_score(timewise.encode(), ["png"]) == print_score(partwise.encode(), ["png"])


def test_a_score_that_states_no_attributes_prints():
    score = to_musicxml(melody_of("C4 D4 E4 F4")).decode()
    bare = re.sub("<attributes>.*</attributes>", "", score, flags=re.DOTALL)
    (svg,) = print_score(bare.encode(), ["svg"])["svg"]
    assert svg.count(b'class="notehead"') == 4


def test_a_score_cannot_bring_in_another_file(tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("private", encoding="ascii")
    score = to_musicxml(melody_of("C4:4", header=Header("TITLE"))).decode()
    doctype = f'<!DOCTYPE score-partwise [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
    score = re.sub("<!DOCTYPE[^>]*>", doctype, score).replace("TITLE", "&x;")
    with pytest.raises(InputError, match="entities"):
        print_score(score.encode(), ["svg"])
