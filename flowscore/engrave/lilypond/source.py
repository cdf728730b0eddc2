"""Writes a piece or a sheet as LilyPond source: one file that compiles alone, to be edited.

A sheet is several pieces, numbered and printed together; it gets no MIDI. An annotated piece has a
diagram of flow lines, which join each note's harmonics to those of the next. abjad is the library
that builds and formats the music.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flowscore.engrave.diagram import diagram_of
from flowscore.engrave.lilypond.diagram import add_flow_lines, diagram_source, legend_source
from flowscore.engrave.lilypond.page import context, header_block, layout_block, paper_block
from flowscore.formats.lilypond.write.abjad_library import abjad
from flowscore.formats.lilypond.write.chords import chord_spellings
from flowscore.formats.lilypond.write.formatting import block, definitions, formatted_contents
from flowscore.formats.lilypond.write.repeats import passages_of
from flowscore.formats.lilypond.write.score import abjad_score
from flowscore.formats.lilypond.write.voices import metronome_mark
from flowscore.music.piece import Piece
from flowscore.music.repeats import NO_SIGNS
from flowscore.music.unfolding import unfold
from flowscore.notation.layout import lay_out
from flowscore.notation.score import WrittenScore
from flowscore.notation.sheet import Music, pieces_of, scores_of

_OPENING = '\\version "2.24.0"\n\\language "english"'
_STAFF_POINTS = 20
_CENTS = """\
% How far a note sounds from the one written, in hundredths of a semitone.
cents = #(define-event-function (amount) (integer?)
    #{ ^\\markup \\fontsize #-3 #(string-append
        (if (negative? amount) "−" "+") (number->string (abs amount))) #})"""


def to_lilypond(music: Music) -> str:
    """Return the source of a piece or a sheet. Its music is the piece's abjad score, formatted."""
    pieces, scores = pieces_of(music), scores_of(music)
    first = scores[0]
    is_sheet = first.number > 0
    diagram = diagram_of(*pieces) if pieces[0].annotate else None
    sections = [_OPENING]
    if first.scale != 1:
        sections.append(f"#(set-global-staff-size {_STAFF_POINTS * first.scale:g})")
    sections += [header_block(first), paper_block(first)]
    if any(note.cents for score in scores for note in score.melody.notes):
        sections.append(_CENTS)
    columns_so_far = 0
    for piece, score in zip(pieces, scores, strict=True):
        built = abjad_score(score, _cents_command)
        sections += definitions(built)
        if spellings := chord_spellings(score.measures):
            sections.append(block("chordSpellings =", spellings))
        if diagram:
            if score is first:
                sections.append(diagram_source(diagram))
            add_flow_lines(built, score, first_tone=columns_so_far)
            # Each note has a column of the diagram. Rests and the later heads of a tie have no id.
            columns_so_far += sum(bool(note.id) for note in score.melody.notes)
        outputs = [layout_block(score)]
        if not is_sheet and not _has_repeats(score):
            muted = [context("ChordNames", ["\\remove Note_performer"])] if score.has_chords else []
            outputs.append(_midi_block(piece, *muted))
        sections.append(block("\\score", [formatted_contents(built), *outputs]))
    if diagram:
        # The legend must follow the last printed score directly, to stay on that score's page.
        sections.append(legend_source())
    if not is_sheet and _has_repeats(first):
        sections += _played_score(pieces[0], first)
    return "\n\n".join(sections) + "\n"


def _cents_command(cents: int) -> str:
    return f"\\cents #{cents}"


def _has_repeats(score: WrittenScore) -> bool:
    return any(measure.bar.signs != NO_SIGNS for measure in score.measures)


def _played_score(piece: Piece, score: WrittenScore) -> Iterator[str]:
    """Yield a second score, for MIDI alone, in which the repeats are played."""
    signs = [measure.bar.signs for measure in score.measures]
    fits_repeat_volta = passages_of(signs) is not None
    if fits_repeat_volta and not any(bar.jump for bar in signs):
        yield "% The same music for MIDI, with its repeats played out."
        built, command = abjad_score(score, _cents_command, with_text=False), "\\unfoldRepeats "
        # This puts variables in place of the music. The printed score has already defined them.
        definitions(built)
    else:
        yield (
            "% The music again for MIDI, written out, since LilyPond would not follow its signs.\n"
            "% Any change to the printed music must be made here too."
        )
        played = lay_out(_renumbered(unfold(piece)))
        built, command = abjad_score(played, _cents_command, with_text=False), ""
        yield from definitions(built, suffix="Played")
    # A repeat may join a full bar to an upbeat, which no player minds.
    unchecked = context("Score", ["ignoreBarChecks = ##t"])
    yield block("\\score", [command + formatted_contents(built), _midi_block(piece, unchecked)])


def _renumbered(piece: Piece) -> Piece:
    """Return a piece with its bars numbered in a row, as repeated ones are not once unfolded."""
    bars = (
        replace(bar, number=number) for number, bar in enumerate(piece.bars, piece.bars[0].number)
    )
    return replace(piece, bars=tuple(bars))


def _midi_block(piece: Piece, *contexts: str) -> str:
    """Return a `\\midi` block, which states the tempo if the score does not."""
    settings = []
    if not piece.header.tempo:
        settings.append(abjad.lilypond(metronome_mark(replace(piece.opening_tempo, words=""))))
    return block("\\midi", [*settings, *contexts])
