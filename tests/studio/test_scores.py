"""A score in the studio: any format, with its other parts, and with bars kept."""

from io import BytesIO

import pytest
from lxml import etree

from flowscore import compose, render
from tests.support.scores import part, score

DUET = score(
    part("E5:2 D5:2", "r:4", "r:4", "r:4", "D5:2 C5~:2", "~C5:4"),
    part("C3:4", "F3:4", "G3:4", "A3:4", "G3:4", "C3:4", name="Cello"),
)
TEXTS = {
    "song.ly": r"\relative { e'4 d c d | R1 | R1 | d2 c }",
    "song.abc": "X:1\nM:4/4\nL:1/4\nK:C\nE D C D | z4 | z4 | D2 C2 |]\n",
    "song.krn": "**kern\n*M4/4\n=1\n2e\n2d\n=2\n1r\n=3\n1r\n=4\n2d\n2c\n==\n*-\n",
}


class Page:
    def __init__(self, client, name, data):
        opened = client.post(f"/api/open?name={name}", data=BytesIO(data)).json
        self.client, self.source = client, {"text": "", "score": opened["score"]}

    def post(self, route, **details):
        return self.client.post(f"/api/{route}", json={"source": self.source, **details})

    def edit(self, route, **details):
        self.source |= self.post(route, **details).json

    def draw(self):
        return self.post("draw", width=800, lines=True).json

    def notes(self, *bars):
        notes = self.draw()["notes"]
        return [(n["start"], n["seconds"], n["name"]) for n in notes if n["bar"] in bars]


@pytest.fixture
def duet(client_on):
    return Page(client_on(None), "duet.musicxml", DUET)


@pytest.mark.parametrize("name", [*TEXTS, "song.mid"])
def test_every_format_opens(client_on, name):
    tune = "key C\nbars 4\nmelody E4:4 D4 C4 D4 | r1 | r1 | D4:2 C4"
    data = TEXTS[name].encode() if name in TEXTS else render(compose(tune), "mid")
    drawn = Page(client_on(None), name, data).draw()
    assert [bar["keepable"] for bar in drawn["measures"]] == [False, True, True, False]
    assert {note["bar"] for note in drawn["notes"] if note["fresh"]} <= {2, 3}


def test_the_other_parts_are_drawn_and_played(duet):
    drawn = duet.draw()
    svg = etree.fromstring(drawn["svg"].encode())
    assert "Cello" in "".join(svg.itertext())
    heads = [head.get("data-note") for head in svg.xpath("//*[@class='note']")]
    assert heads.count(None) == 6
    assert heads.count(str(len(drawn["notes"]) - 1)) == 2
    assert [round(sound["hertz"]) for sound in drawn["accompaniment"]][:3] == [131, 175, 196]


def test_a_kept_bar_stays_through_takes_until_it_is_unticked(duet):
    kept, others = duet.notes(3), duet.notes(2, 4)
    for take in (2, 3):
        duet.edit("take", take=take, keep=[3])
        assert duet.notes(3) == kept
    assert duet.notes(2, 4) != others
    assert [bar["number"] for bar in duet.draw()["bars"] if bar["kept"]] == [3]
    duet.edit("take", take=1, keep=[])
    assert duet.notes(2, 4) == others


def test_only_a_new_note_can_be_changed(duet):
    before = duet.notes(2, 3, 4)
    duet.edit("tone", at=2, pitch="F#6", length=1)
    assert duet.notes(2, 3, 4) == [(*before[0][:2], "F#6"), *before[1:]]
    assert sum(bar["kept"] for bar in duet.draw()["bars"]) == 1
    assert b"<octave>6" in duet.post("download", format="musicxml").data
    assert "only the new notes" in duet.post("tone", at=0, pitch="C4", length=1).json["message"]


def test_a_lilypond_file_comes_back_as_its_own_text_with_the_kept_bar(client_on):
    page = Page(client_on(None), "song.ly", b"% mine\n" + TEXTS["song.ly"].encode())
    page.edit("tone", at=4, pitch="F#4", length=1)
    page.edit("take", take=2, keep=[2])
    text = page.post("download", format="ly").text
    assert text.startswith("% mine\n\\relative { e'4 d c d |")
    assert "fis" in text
