"""Files that are damaged, mislabelled, oversized or that point outside themselves."""

import contextlib
import io
import re
import socket
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flowscore import limits
from flowscore.errors import InputError
from flowscore.formats.musicxml.melody.draft import draft_of_musicxml
from flowscore.formats.reading import read_draft
from flowscore.tasks import complete as completion
from tests.support.scores import (
    FINAL,
    backup,
    lyric,
    note,
    notes,
    part,
    score,
    scripted,
    solo,
    symbol,
)

SONG = solo("C4 D4 E4 F4", "r:4")
TITLED = score(part("C4:4"), header="<work><work-title>&title;</work-title></work>")


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def with_doctype(xml, inside):
    return xml.replace(b"\n", f"\n<!DOCTYPE score-partwise {inside}>\n".encode(), 1)


FAULTS = {
    "cut short": SONG[:-60],
    "is empty": b" \n",
    "damaged or incomplete zip": zipped(**{"song.xml": SONG})[:-30],
    "holds no MusicXML": zipped(**{"notes.txt": b"hello"}),
    "a MuseScore file": zipped(**{"song.mscx": b"<museScore/>"}),
    "is a PDF": b"%PDF-1.7\n\xe2\xe3",
    "a MIDI file": b"MThd\0\0\0\6",
    "a web page": b"<!DOCTYPE html><html></html>",
    "not a MusicXML score": b"title = 3",
    "song.xml:2:.*not well-formed": SONG.replace(b"</step>", b"</stop>"),
    "has no bars": b"<score-partwise><part/></score-partwise>",
    "song.xml:2: bar 1 .*'H' for a letter": SONG.replace(b">D<", b">H<"),
    "bar 1 .*<divisions> holds '0'": SONG.replace(b"<divisions>1", b"<divisions>0"),
    "bar 2 .*<duration> holds '1e999999999'": SONG.replace(b"n>4<", b"n>1e999999999<"),
    "bar 2 .*limit of 1024 quarter": SONG.replace(b"n>4<", b"n>4000000<"),
    "no plain note value": solo("C4:4", metre="3/3"),
    "nested deeper": SONG.replace(b"<rest/>", b"<a>" * 120 + b"</a>" * 120),
    "deeper than the limit": SONG.replace(b"<rest/>", b"<a>" * 50_000 + b"</a>" * 50_000),
    "2,001 bars; the limit is 2,000": solo(*["C4:4"] * (limits.BARS + 1)),
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_faulty_file_is_refused_with_its_fault_and_a_cure(message, tmp_path):
    path = tmp_path / "song.xml"
    path.write_bytes(FAULTS[message])
    with pytest.raises(InputError, match=message) as caught:
        read_draft(path)
    assert caught.value.cure
    assert caught.value.place.file == str(path)


@pytest.mark.parametrize("limit", ["SCORE_BYTES", "UNZIPPED_BYTES"])
def test_sizes_are_limited(limit, tmp_path, monkeypatch):
    path = tmp_path / "song.mxl"
    path.write_bytes(zipped(**{"song.xml": SONG}))
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="larger than the limit"):
        read_draft(path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_too_many_notes_are_refused_before_parsing(encoding, monkeypatch):
    monkeypatch.setattr(limits, "TONES", 4)
    unparsable = solo("C4 D4 E4 F4", "G4:4").replace(b"</part-list>", b"")
    with pytest.raises(InputError, match="limit of 4 notes"):
        draft_of_musicxml(unparsable.decode().encode(encoding), "song.xml")


def test_ties_chords_and_other_voices_do_not_count_as_more_notes(monkeypatch):
    monkeypatch.setattr(limits, "TONES", 4)
    last = notes("~F4:4") + backup(4) + notes("C4:4", voice=2)
    assert len(draft_of_musicxml(solo("C4+E4 D4 E4 F4~", last), "song.xml").slots) == 4


def test_extension_is_limited():
    with pytest.raises(InputError, match="limit of 2,000"):
        completion.complete_musicxml(SONG, "song.xml", extend=10**9)


@pytest.mark.parametrize(
    ("name", "data"), [("a b é.MXL", SONG), ("a.xml", zipped(**{"s.xml": SONG}))]
)
def test_contents_count_for_more_than_the_extension(name, data, tmp_path):
    (tmp_path / name).write_bytes(data)
    assert len(read_draft(tmp_path / name).slots) == 4


def test_a_declared_entity_is_refused(tmp_path):
    (tmp_path / "words.txt").write_text("outside")
    for value in ('"inside"', f'SYSTEM "{(tmp_path / "words.txt").as_uri()}"'):
        with pytest.raises(InputError, match="declares XML entities"):
            draft_of_musicxml(with_doctype(TITLED, f"[<!ENTITY title {value}>]"), "song.xml")


def test_a_dtd_on_disk_is_not_read(tmp_path):
    dtd = tmp_path / "score.dtd"
    dtd.write_text('<!ENTITY title "outside">')
    with pytest.raises(InputError, match="'title' not defined"):
        draft_of_musicxml(with_doctype(TITLED, f'SYSTEM "{dtd.as_uri()}"'), "song.xml")


def test_a_dtd_on_a_server_is_not_fetched():
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = f"http://127.0.0.1:{server.getsockname()[1]}/score.dtd"
        xml = with_doctype(TITLED.replace(b"&title;", b"Caf&eacute;"), f'SYSTEM "{address}"')
        assert draft_of_musicxml(xml, "song.xml").header.title == "Café"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


RICH = score(
    part(
        symbol("C") + note("C4+E4:2", extra=lyric("la")) + note("D4~:2"),
        note("r:2")
        + symbol("G", extra="<offset>1</offset>")
        + note("r:2")
        + backup(4)
        + note("G3:4", voice=2),
        "/| /| / /",
        note("~E4:4") + FINAL,
        more="<transpose><diatonic>-1</diatonic><chromatic>-2</chromatic></transpose>",
    ),
    part("C3:4", "G2:4", "r:4", "C3:4", name="Cello"),
)
PIECES = [
    found.span(1)
    for found in re.finditer(rb"(?=(<([\w-]+)[^<>]*/>|<([\w-]+)[ >].*?</\3>))", RICH)
    if not found[1].startswith(b"<score-partwise")
]
VALUES = [found.span() for found in re.finditer(rb'(?<=>)[^<>\n]+(?=<)|(?<==")[^"]+', RICH)]
ODD_VALUES = [b"", b"0", b"-1", b"2", b"3", b"7", b"0.5", b"1.37", b"99", b"x", b"none", b"1+1"]
DAMAGE = st.one_of(
    st.tuples(st.sampled_from(PIECES), st.just(b"")),
    st.tuples(st.sampled_from(PIECES), st.sampled_from([RICH[a:b] for a, b in PIECES])),
    st.tuples(st.sampled_from(VALUES), st.sampled_from(ODD_VALUES)),
)
OPTIONS = [{}, {"extend": 1}, {"bars": "1-2"}, {"bars": "1-3", "keep_rhythm": True}]


def damaged(changes):
    xml, limit = RICH, len(RICH)
    for (start, end), new in sorted(changes, reverse=True):
        if end <= limit:
            xml, limit = xml[:start] + new + xml[end:], start
    return xml


@settings(max_examples=400)
@given(st.lists(DAMAGE, min_size=1, max_size=4), st.sampled_from(OPTIONS))
def test_a_damaged_score_is_refused_or_completed_into_one_that_reads(changes, options):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(completion, "fill", scripted("G4:1/2 A4:3/2", []))
        try:
            result = completion.complete_musicxml(damaged(changes), "song.xml", **options)
        except InputError as error:
            assert error.cure
        else:
            assert draft_of_musicxml(result.musicxml, "song.xml").bars


@given(st.lists(DAMAGE, min_size=1, max_size=4), st.sampled_from(OPTIONS))
def test_the_composer_survives_a_damaged_score(changes, options):
    with contextlib.suppress(InputError):
        result = completion.complete_musicxml(damaged(changes), "song.xml", **options)
        assert result.report.startswith("Filled" if result.filled else "Nothing")


@settings(max_examples=200)
@given(st.sampled_from([RICH, zipped(**{"song.xml": RICH})]), st.data())
def test_damaged_bytes_are_refused_or_read(original, data):
    at = data.draw(st.integers(0, len(original) - 1))
    noise = data.draw(st.binary(max_size=4))
    try:
        draft = draft_of_musicxml(original[:at] + noise + original[at + len(noise) :], "song.xml")
    except InputError as error:
        assert error.place.file == "song.xml"
    else:
        assert draft.slots
