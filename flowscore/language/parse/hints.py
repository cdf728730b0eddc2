"""Makes the errors for text that breaks the grammar, each with a hint at what to write.

A line that starts with no keyword often asks for something that the language says in another way,
as `mood sad` does. The hint is then chosen by the line's first word. A hint is also called the
error's cure.
"""

from __future__ import annotations

import re

from flowscore.errors import InputError
from flowscore.language.parse.statements import STATEMENTS
from flowscore.language.tokens import Word, did_you_mean

_TUPLET = "Write a tuplet like this: 3(8 8 8)"
_IN_THE_SCORE = "Add that in your notation program, once the melody is composed."
_TOPICS = {
    "mood emotion character feeling vibe sad happy": (
        "Ask for what makes the mood: key A minor, tempo Adagio and density sparse for a sad "
        "tune; key G major, tempo Allegro and density busy for a bright one."
    ),
    "difficulty level grade easy simple beginner": (
        "Ask for what makes it easy, as in: range C4..G4, leap third, durations 2 4, diatonic."
    ),
    "notes note pitches use": (
        "For opening notes write seed C4 D4 E4; for notes with their rhythm, melody C4:4 D4:8; "
        "to allow just some notes, only C D E; and for their number, tones 32."
    ),
    "lowest highest low high top bottom octave register tessitura ambitus": (
        "Give the lowest and highest pitch together, as in range C4..G5, or a voice: range alto."
    ),
    "no without forbid": (
        "To rule things out, write avoid F# (notes), leap third (wider leaps), no-repeat 2 "
        "(repeated notes), diatonic (accidentals) or durations 2 4 (other note values)."
    ),
    "feel straight groove": "Eighths are straight unless there is a line that says swing.",
    "rests rest": "A rhythm of your own says just where rests fall, if at all: rhythm 4 4 4 r4",
    "triplets syncopation syncopated dotted": (
        "Write them in a rhythm, as in rhythm 8 4 8 3(8 8 8) r4, or limit the note values: "
        "durations 2 4 8."
    ),
    "transpose transposition transposed capo concert": (
        "State the key that you want. A transposing instrument, as in instrument clarinet, gets "
        "its own part; add the line written if your key and pitches are as the player reads them."
    ),
    "modulate modulation": "Give a section a key of its own: section bridge, then key D major.",
    "voices part parts choir four-part harmonize harmonise soprano alto tenor bass piano guitar": (
        "For who has the melody, write instrument alto. For parts under it, write accompany choir "
        "or accompany piano; for chord symbols, chords auto."
    ),
    "verse chorus refrain bridge intro outro coda": (
        'Start a section on a line of its own (section chorus), and put its lyrics "…" under it.'
    ),
    "verses stanzas": 'Give each further verse its number: lyrics 2 "…" | "…"',
    "phrase phrases lines sections": (
        "Give the length and a form, as in bars 16 and form A A' B A', or lines: syllables 8.6.8.6."
    ),
    "cadence resolve": "Write end tonic, or close the chords with V7 | I.",
    "climax peak": "Write contour arch, or pitches to lean toward: contour C4 G5 C4.",
    "count exercises copies takes variations": (
        "Ask for several on the command line: flowscore compose FILE --count 10 --sheet"
    ),
    "output export format pdf midi": "Name files on the command line: -o tune.pdf -o tune.mid",
    "random": "Write take 2 for another melody, or temperature 1.5 for a more daring one.",
    "duration": "For the length, write bars 16. For note values, write durations 2 4 8.",
    "lyricist poet arranger subtitle copyright": (
        'The heading has a title and a composer, as in composer "Words by Watts; music trad."'
    ),
    "dynamics dynamic volume articulation staccato legato slurs fermata ornaments bowing "
    "fingering drums ritardando": _IN_THE_SCORE,
}
"""A hint for each group of words that a line might start with."""
_CURES = {word: cure for words, cure in _TOPICS.items() for word in words.split()}


def unknown_statement(word: Word) -> InputError:
    """Return the error for a line whose first word opens no statement."""
    return word.fault(f"{word} is not a statement", _cure_for_unknown(word))


def _cure_for_unknown(word: Word) -> str:
    from flowscore.language.parse.keywords import SPELLINGS

    if not word.text.isprintable():
        return "It holds a control character, perhaps copied from a terminal. Type it again."
    if word.lower.startswith(("//", ";", "--", "/*")):
        return "Start a comment with # or %."
    if word.kind == "text":
        return "Start the line with title or lyrics."
    # In "no triplets" or "3 verses", the second word names the topic.
    later = word.place.text[word.place.column - 1 + word.place.width :].lower().split()
    if (word.lower == "no" or word.text.isdigit()) and later and later[0] in _CURES:
        return _CURES[later[0]]
    # A note or duration (c4, 8., 3(8), a chord (f#m), a numeral (iv), or a ? for an open pitch.
    looks_like_music = re.fullmatch(r"[a-gr?]?[#b]?[0-9.(]+|[a-g][#b]?m?|[iv]+|\?", word.lower)
    if looks_like_music:
        return "Start the line with a keyword. To continue the line above, end that one with |."
    names = {spelling: keyword for spelling, keyword in SPELLINGS.items() if " " not in spelling}
    return (
        _CURES.get(word.lower)
        or did_you_mean(word, STATEMENTS, names).strip()
        or f"A line starts with one of: {', '.join(STATEMENTS)}. A comment starts with #."
    )


def misplaced(word: Word, keyword: Word, tuplet: Word) -> InputError:
    """Return the error for a word that the grammar does not allow where it stands.

    `keyword` opens its statement. `tuplet` opens the tuplet that it is in, or is an empty word.
    """
    is_in_tuplet = tuplet.typed != ""
    if not is_in_tuplet:
        if word.typed == ")":
            return word.fault("this bracket closes nothing", _TUPLET)
        cure = f"Write it like this: {STATEMENTS[keyword.typed].example}"
        return word.fault(f"{word} does not belong here", cure)
    if word.kind == "tuplet":
        return word.fault("a tuplet cannot stand inside another", "Close the first one with ).")
    if word.kind == "bar line":
        return word.fault(
            "a tuplet cannot cross a bar line", "Close it with ) before the bar line."
        )
    if word.typed == ")":
        return word.fault("this tuplet is empty", _TUPLET)
    return tuplet.fault("this tuplet is never closed", "End it with ): 3(8 8 8)")


def stray(sign: Word) -> InputError:
    """Return the error for a character that begins no word, which is a bracket or a quote."""
    if sign.typed == "(":
        cure = f"{_TUPLET}. A comment starts with #."
        return sign.fault("this bracket opens neither a tuplet nor part of a chord", cure)
    rest = sign.place.text[sign.place.column - 1 :][:1000]
    # Look for a closing quote with something after it.
    if after := re.match(r""".+["”»'’]\s*(\S)""", rest):
        cure = "Put each statement on a line of its own, and start a comment with #."
        extra = Word(rest, sign.place).part(*after.span(1))
        return extra.fault("nothing can follow the closing quote", cure)
    return sign.fault("this quote is never closed", 'End the text with " on this line.')
