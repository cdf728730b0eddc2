"""music21 streams and abjad scores, in and out, and scores in notebooks."""

import pickle
from collections import Counter

import abjad
import music21
import pytest
from lxml import etree

import flowscore
from tests.support.engraved import assert_plays, compile_sources
from tests.support.pieces import awkward_song, hymn, jig, round_of_verses, song
from tests.support.repeats import CASES

PIECES = (awkward_song, hymn, jig, round_of_verses, song)
TUNE = "tinyNotation: 3/4 c4 e g f e d r2. g4 f d c2."


def stream():
    return music21.converter.parse(TUNE)


def sounded(score):
    """The offset and key of every note of a music21 score, with its repeats played."""
    played = score.toSoundingPitch().expandRepeats().stripTies().flatten()
    notes = played.notes.getElementsNotOfClass("ChordSymbol")
    return sorted((note.offset, pitch.midi) for note in notes for pitch in note.pitches)


@pytest.mark.parametrize("make", PIECES)
def test_music21_plays_every_part_as_the_piece_does(make):
    piece = make()
    score = piece.to_music21()
    assert isinstance(score, music21.stream.Score)
    notes = [note for voice in piece.voices for note in voice.notes]
    assert sounded(score) == sorted((note.offset, note.pitch.key_number) for note in notes)


def test_music21_has_the_words_and_chords():
    piece = song()
    score = piece.to_music21()
    assert music21.text.assembleLyrics(score.parts[0]).startswith("The river runs down")
    roots = [symbol.root().name for symbol in score[music21.harmony.ChordSymbol]]
    assert roots[:2] == [harmony.chord.root.name for harmony in piece.harmony[:2]]


def test_abjads_own_formatting_compiles_and_plays_the_piece(tmp_path):
    pieces = {make.__name__: make() for make in PIECES}
    pieces["bent"] = flowscore.compose("tuning 19-edo\ntime 7/8\nbars 2")
    sources = {}
    for name, piece in pieces.items():
        printed = abjad.lilypond(piece.to_abjad())
        played = piece.to_abjad()
        for line in abjad.select.components(played, abjad.Context):
            if abjad.lilypond(line).startswith(("\\new ChordNames", "\\new Lyrics")):
                abjad.get.parentage(line)[1].remove(line)
        sources[name] = (
            f'\\version "2.24.0" \\language "english" \\score {{ {printed} \\layout {{ }} }}'
            f"\\score {{ \\unfoldRepeats {abjad.lilypond(played)} \\midi {{ }} }}"
        )
    compile_sources(tmp_path, sources, "--svg")
    assert_plays(tmp_path, "jig", pieces["jig"])
    assert "\\lyricsto" in sources["song"] and "\\chordmode" in sources["song"]


@pytest.mark.parametrize("make", PIECES)
def test_the_lilypond_file_holds_all_that_the_abjad_score_says(make):
    def signs(text):
        return Counter("".join(text.split()))

    piece = make()
    source = "".join(flowscore.render(piece, "ly", annotate=False).decode().split())
    score = piece.to_abjad()
    for context in abjad.select.components(score, abjad.Voice):
        assert not signs(abjad.lilypond(context[0])) - signs(source)
    leaves = iter(abjad.lilypond(leaf).split() for leaf in abjad.select.notes(score["melody"]))
    position = source.index("melody={")
    for words in leaves:
        name = next(word for word in words if word[0] in "abcdefg" and word[-1] in "0123456789.")
        position = source.index(name, position) + len(name)


def test_abjad_knows_the_metre_even_where_it_cannot_print_its_groups():
    score = flowscore.compose("time 7/8\nbars 3").to_abjad()
    assert len(abjad.select.group_by_measure(abjad.select.leaves(score))) == 3


def test_a_stream_is_completed_and_left_as_it_was():
    given = stream()
    result = flowscore.complete(given)
    assert result.filled == (3,)
    assert len(given.flatten().notes) == 10
    assert len(result.to_music21().flatten().notes) == len(result.melody.notes) > 10
    assert len(abjad.select.notes(result.to_abjad())) == len(result.melody.notes)
    assert b"Music21" not in result.musicxml
    assert flowscore.complete(stream()).musicxml == result.musicxml


def test_the_other_tasks_take_a_stream_as_they_take_its_file(tmp_path):
    path = stream().write("musicxml", tmp_path / "tune.musicxml")
    assert flowscore.analyze(stream()).melody.notes == flowscore.analyze(path).melody.notes
    assert flowscore.suggest(stream()) == flowscore.suggest(path)
    assert flowscore.harmonize(stream()).melody.harmony == flowscore.harmonize(path).melody.harmony
    assert flowscore.learn(stream()).notes == 10
    assert flowscore.learn([stream(), path]).tunes == 2


def test_a_bare_row_of_notes_and_one_score_of_an_opus_are_read():
    row = music21.stream.Part([music21.note.Note(name) for name in ("E4", "D4", "C4")])
    assert flowscore.analyze(row).melody.tones == [64, 62, 60]
    opus = music21.stream.Opus([music21.stream.Score([stream()]), music21.stream.Score([row])])
    assert flowscore.analyze(opus, tune=2).melody.tones == [64, 62, 60]


@pytest.mark.parametrize(
    ("source", "said"), [(music21.stream.Score(), "<stream>"), (music21.note.Note(), "a Note")]
)
def test_what_holds_no_melody_is_refused_by_name(source, said):
    with pytest.raises(flowscore.InputError, match=said):
        flowscore.analyze(source)


def test_a_notebook_shows_a_piece_and_every_part_of_a_completion():
    def notes_drawn(result):
        return len(etree.fromstring(result._repr_svg_()).findall(".//*[@class='note']"))

    assert notes_drawn(flowscore.compose("bars 1\nmelody C4 D4 E4 F4")) == 4
    completion = flowscore.complete(CASES / "ly-doubled-line.ly")
    assert notes_drawn(completion) >= 2 * len(completion.melody.notes)


def test_a_reason_survives_pickling_before_it_has_been_read():
    copy = pickle.loads(pickle.dumps(flowscore.compose("bars 2")))
    assert copy == flowscore.compose("bars 2")
    assert all(note.reason for note in copy.notes)
