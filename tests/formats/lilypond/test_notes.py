"""What is read from a LilyPond file must be what the real LilyPond plays from it."""

import pytest

from benchmarks.judges.lilypond_midi import struck
from flowscore.formats.musicxml.score import parse_score
from flowscore.formats.reading import musicxml_of
from tests.support.engraved import compile_sources, played_notes
from tests.support.schema import assert_valid

# Definitions, if there are any, stand before the semicolon.
MUSIC = {
    "ordinary": r"""\relative c'' { \key g \major \time 3/4 \partial 4 d4 | g,2 a8 b | R2.*2 | s2.
        | c4~ c8 b \tuplet 3/2 { a g fis } | g2. \bar "|." }""",
    "relative-without-pitch": r"\relative { c''4 d e, f' }",
    "relative-over-variables": r"m = { c4 d e f g a b c } ; \relative c' { \m d4 e \m }",
    "relative-in-relative": r"m = \relative c'' { c4 d e f } ; \relative c' { c1 \m d1 }",
    "relative-chords": r"\relative c' { <c g' e'>4 d <g, c'> a <c e g> q q d }",
    "relative-over-staves": r"\relative c' << \new Staff { c4 e g b } \new Staff { c1 } >>",
    "relative-endings": r"\relative c' { \repeat volta 2 c1 \alternative { { f2 b } c1 } d1 }",
    "relative-reset": r"\relative c' { c4 \resetRelativeOctave c''' d e f' g,='' a b c }",
    "relative-placed-rest": r"\relative c' { c4 g'\rest a b }",
    "absolute-in-relative": r"\relative c' { c4 \absolute { g'' a'' } d }",
    "fixed": r"\fixed c' { c4 d \relative { b } \transpose c d c' }",
    "transposed-variable": r"m = \relative c' { \key c \major c4 d e f } ; \transpose c d \m",
    "transposed-twice": r"\transpose c bes, { c'4 \transpose c e { d' e' } f' }",
    "transposed-in-relative": r"\relative c'' { c4 \transpose c d { c' d' } e }",
    "pitch-variables": r"to = e' low = c' ; \transpose c' \to { \key \low \minor \low 4 d' }",
    "clarinet": r"\new Staff \transpose c d { \transposition bes \key c \major c'4 d' e' f' }",
    "octave-signs": r"{ \clef treble_8 c4 \ottava #1 c''' d''' \ottava #0 e'' }",
    "english-names": r"""\language "english" ; { cs'4 bf' fss' e-flat' }""",
    "german": r"""\include "deutsch.ly" ; { h4 b as' es' }""",
    "italian": r"""\language "italiano" ; \relative do' { do4 re mib fad }""",
    "unfolded": r"\relative c' { \repeat unfold 3 { c4 e g b } \alternative { { c1 } { d1 } } }",
    "unfolded-repeats": r"""\unfoldRepeats { \repeat volta 3
        { c'1 \alternative { \volta 1,3 { d'1 } \volta 2 { e'1 } } } }""",
    "numbered-endings": r"""{ \repeat volta 2
        { c'1 \alternative { \volta 1 { d'1 } \volta 2 { e'1 } } } f'1 }""",
    "repeat-within-a-bar": r"{ \partial 4 \repeat volta 2 { g4 c2. } \repeat volta 2 { d4 e2. } }",
    "tremolo": r"{ \repeat tremolo 4 { c'16 e' } c'2:16 d'1 }",
    "tuplets": r"{ \times 2/3 { c'4 d' e' } ~ \tuplet 3/2 4 { e'8 d' e' f' g' a' } }",
    "nested-tuplets": r"{ \tuplet 3/2 { c'4 \tuplet 3/2 { d'8 e' f' } g'4 } f'2 }",
    "tuplet-over-a-variable": r"m = { c'8 d' e' } ; { \tuplet 3/2 \m f'2. }",
    "scaled": r"{ \scaleDurations 2/3 { c'4 d' e' } f'4*2 c'4*2/3 d' e' f'2 }",
    "lone-durations": r"{ c'4 4 8 8 4 d'2~ 2 }",
    "duration-carried-as-typed": r"m = { c'8 d' } n = { e' f' } ; { g'4 \n \m g'4 }",
    "tie-after-a-variable": r"m = { c'2 } n = d'2~ ; { \m ~ c'2 \n d'2 }",
    "ties-in-chords": r"\relative c' { <c e g>2~ ~ <c e a> <c~ e>2 <c f> }",
    "variable-names": r"""m = { c'4 } m = { \m d' } "n 1" = e'4 p.1 = f'4 ; { $m \"n 1" \p.1 }""",
    "tags": r"""m = { c'4 \tag #'a d'4 \tag #'(b c) { e'4 } f'2 } ;
        { \keepWithTag #'a \m \removeWithTag #'a \m }""",
    "voices": r"\new Staff \relative c'' { c2 << { d4 e } \\ { b,4 c } >> f1 }",
    "combined": r"\new Staff \partCombine { e'1 f' } { c'1 d' }",
    "staves-unasked": r"<< { c'1 d' } { \clef bass e1 f } >>",
    "global": r"""global = { \key d \major \time 3/4 \partial 4 s4 s2.*2 } ; \new PianoStaff <<
        \new Staff << \global { a'4 d''2. e''2. } >> \new Staff { r4 d2. a } >>""",
    "metre-in-another-staff": r"<< \new Staff { c'2. d' e' } \new Staff { \time 3/4 c2. d e } >>",
    "grouped-metres": r"""{ \time 3,2,2 7/8 c'4. d'4 e' \time #'(2 3) 5/8 f'4 g'4.
        \compoundMeter #'((3 3 8)) a'2. }""",
    "later-pickup": r"{ \partial 8*3 c'8 d' e' f'1 \partial 4 d'4 e'1 }",
    "long-rests": r"{ \time 3/4 c'2. R1*6/4 d'4 r1 e'4 \skip 2.*2 \compressMMRests R4*6 f'2. }",
    "marks": r"""soft = #(make-dynamic-script "sub p") note = \markup \italic "a b" ; {
        c'4\p\< d'-.\! e'^"a" f'_\markup { \bold a b c } \mark \default g'2\fermata\soft
        a'4^\markup \hspace #1 b'4^\note \breathe \tempo "a" 4 = 80 <>\f a'2(\trill b'-1) }""",
    "looks": r"""red = \once \override NoteHead.color = #red ; { \tweak color #red c'4 \red d'
        \parenthesize e' f'-\tweak color #red -> \omit Stem \override Beam #'gap = #1 g'1
        \revert Beam.gap \set Staff.instrumentName = \markup { Flute } \hide Staff.Clef a'1 }""",
    "words": r"""verse = \lyricmode { a -- b "c }" d } ; << \new Voice = "v" { c'4 d' e' f' }
        \new Lyrics \lyricsto "v" \verse \new Dynamics { s2\p s\f } \new Devnull { e'1 } >>""",
    "over-bar-lines": r"{ c'2. d'2 e'\breve f'4*5 g'2 }",
    "staff-that-starts-late": r"{ \new Staff { c'1 } \new Staff { d'1 } }",
    "metre-in-mid-bar": r"{ c'2 \time 3/4 d'4 e'2. }",
    "cadenza": r"""{ c'1 \cadenzaOn d'4 e' f' g' a' \cadenzaOff \bar "|" b'1 }""",
    "measure-length": r"{ \set Timing.measureLength = #(ly:make-moment 5/4) c'1 d'4 | e'1 f'4 | }",
    "chord-mode-on-a-staff": r"\new Staff \chordmode { c1 g:7/b f,:m/+d }",
    "octave-check": r"\relative c' { c4 d \octaveCheck c' e f }",
    "harmonics": r"\relative c' { \harmonicByFret #12 e2 \harmonicByRatio #1/3 a, }",
    "parallel": r"""\parallelMusic one,two { c'1 | e1 | d'1 | f1 | } ;
        << \new Staff \one \new Staff \two >>""",
    "tag-groups": r"""\tagGroup #'(u v) ; \keepWithTag u
        { \tag u c'4 \tag v d' \tag x e' \tag v \tag u f' }""",
    "wrapping-functions": r"""{ \after 4 \p c'2 \magnifyMusic 0.5 { d'4 } \xNote e'
        \footnote #'(1 . 1) "n" f'2 \pitchedTrill g'2\startTrillSpan a' b'\stopTrillSpan
        \offset Y-offset 1 Stem \shape #'((0 . 0) (0 . 0) (0 . 0) (0 . 0)) Slur c''2 }""",
    "own-functions": r"""twice = #(define-music-function (m) (ly:music?) #{ $m $m #})
        up = #(define-music-function (parser location to n m) (ly:pitch? index? ly:music?)
           "Doc." (let ((x 1)) #{ \transpose c $to \repeat unfold $n $m #}))
        tint = #(define-music-function (hue m) ((color? red) ly:music?)
           (for-each (lambda (n) (set! (ly:music-property n 'tweaks) `((color . ,hue))))
              (extract-typed-music m 'note-event)) m)
        beat = #(define-music-function (p d) (ly:pitch? ly:duration?) #{ $p $d #}) ;
        { \twice { c'8 d' } \up e 2 { c'4 } \tint { f'2 } \tint #blue g'4 \beat a' 4 }""",
    "argument-named-like-a-command": r"""inKey = #(define-music-function (key time)
        (ly:pitch? fraction?) #{ \key $key \major \time $time #}) ; { \inKey d 3/4 d'2. }""",
    "coda": r"""\repeat segno 2
        { c'1 \alternative { \volta 1 { d'1 } \volta 2 \volta #'() e'1 } }""",
    "functions-left-open": r"""up = \transpose c g \etc red = \tweak color #red \etc
        \markup loud = \markup \bold \etc ; { \up { c'2 } \red d'2^\markup \loud x e'1 }""",
    "switches": r"""long = ##f #(define tonic #{ d #}) #(define low (ly:make-pitch -1 0 0)) ;
        \transpose #low #tonic { c'1 $(if long #{ d'1 #} #{ e'1 #}) #(make-music 'Music) }""",
    "own-note-names": r"""#(ly:parser-set-note-names
        `((ut . ,(ly:make-pitch -1 0 NATURAL)) (sa . ,(ly:make-pitch -1 6 FLAT)))) ;
        \relative ut' { ut2 sa }""",
    "own-markup": r"""#(define-markup-command (two layout props n a b) (number? markup? markup?)
        (interpret-markup layout props a)) ;
        { c'2^\markup \two #1 a b d'2^\markup \note {4} #1 }""",
    "unused-and-unreadable": r"""back = \retrograde { c'8 d' }
tune = { e'1 } ; \tune""",
    "comments": "{ c'4 % d'4 }\n e'4 %{ f'4 }\n %} g'2 }",
}
MODIFIERS = (
    "m aug dim 7 maj7 maj m7 dim7 aug7 m7.5- m7+ 6 m6 9 maj9 m9 11 m11 13 m13^11 13.11 sus2 sus4"
    " sus 5 1.5 7sus4 sus4.7 7.9- 7.9+ 7.5+ 6.9 5.9 5.3 5- 3.5.9 9^7 1.3.5.9 1.4.5.7 7^5 m7.11"
    " 2 4 maj7.11+"
)


def source_of(music):
    definitions, _, played = music.rpartition(";")
    return f'\\version "2.24.0"\n{definitions}\n\\score {{ {played} \\midi {{ }} }}\n'


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lilypond")
    chords = " ".join(f"c1:{modifier}" for modifier in MODIFIERS.split()) + " f/a g/+d <d f a c'>"
    line = rf"<< \new ChordNames \transpose c es \chordmode {{ {chords} }} \new Staff R1 >>"
    sources = {name: source_of(music) for name, music in {**MUSIC, "chords": line}.items()}
    compile_sources(folder, sources, "--loglevel=ERROR")
    return folder


def test_the_notes_are_those_that_lilypond_plays(folder):
    for name in MUSIC:
        xml = musicxml_of(folder / f"{name}.ly")
        played = {(round(start * 384), key) for start, _, key in played_notes(folder, name)}
        assert played
        assert struck(xml) == played, name
        assert_valid(xml)


def test_chord_symbols_have_the_notes_that_lilypond_plays(folder):
    xml = musicxml_of(folder / "chords.ly")
    played = played_notes(folder, "chords")
    measures = parse_score(xml, "").parts[0].measures
    assert len(measures) == len(MODIFIERS.split()) + 3
    for number, measure in enumerate(measures):
        ((_, chord),) = measure.symbols
        expected = {key % 12 for start, _, key in played if start == 4 * number}
        assert {member.semitone for member in chord.members} == expected, (number, chord.name)
    assert_valid(xml)
