"""The known instruments and voices, and finding one by its name.

Each range is what a competent amateur commands. Names are compared as sets of words, so that "B♭
Clarinet" and "clarinet in B flat" are the same.
"""

from __future__ import annotations

import re
import unicodedata

from flowscore.music.instrument import Instrument
from flowscore.music.pitch import Interval, Pitch

_TABLE = (
    # Printed name, sounding range, clef, what a written C4 sounds, General MIDI number, other names
    ("Piccolo", "D5 A7", "treble", "C5", 73, "flute piccolo, ottavino"),
    ("Flute", "C4 A6", "treble", "C4", 74, "flauto, flote, flauta, fl"),
    ("Alto Flute", "G3 E6", "treble", "G3", 74, ""),
    ("Recorder", "C5 A6", "treble", "C5", 75, "soprano recorder, descant recorder, blockflote"),
    ("Alto Recorder", "F4 D6", "treble", "C4", 75, "treble recorder"),
    ("Tenor Recorder", "C4 A5", "treble", "C4", 75, ""),
    ("Tin Whistle", "D5 B6", "treble", "C5", 79, "whistle, penny whistle, pennywhistle"),
    ("Oboe", "Bb3 E6", "treble", "C4", 69, "hautbois, ob"),
    ("English Horn", "E3 A5", "treble", "F3", 70, "cor anglais"),
    ("Clarinet in Bb", "D3 F6", "treble", "Bb3", 72, "clarinet, klarinette, clarinette, cl"),
    ("Clarinet in A", "C#3 E6", "treble", "A3", 72, ""),
    ("Clarinet in C", "E3 G6", "treble", "C4", 72, ""),
    ("Clarinet in Eb", "G3 G6", "treble", "Eb4", 72, ""),
    ("Alto Clarinet", "G2 G5", "treble", "Eb3", 72, "alto clarinet eb"),
    ("Bass Clarinet", "D2 Bb4", "treble", "Bb2", 72, "bass clarinet bb"),
    ("Bassoon", "Bb1 Bb4", "bass", "C4", 71, "fagott, fagotto, basson"),
    ("Contrabassoon", "Bb0 F3", "bass", "C3", 71, ""),
    ("Soprano Saxophone", "Ab3 Eb6", "treble", "Bb3", 65, "soprano saxophone bb"),
    ("Alto Saxophone", "Db3 Ab5", "treble", "Eb3", 66, "alto saxophone eb, saxophone"),
    ("Tenor Saxophone", "Ab2 Eb5", "treble", "Bb2", 67, "tenor saxophone bb"),
    ("Baritone Saxophone", "Db2 Ab4", "treble", "Eb2", 68, "baritone saxophone eb, bari sax"),
    ("Horn in F", "C3 F5", "treble", "F3", 61, "horn, french horn, corno, cor"),
    ("Tenor Horn", "A2 Eb5", "treble", "Eb3", 61, "alto horn, horn eb"),
    ("Trumpet in Bb", "E3 Bb5", "treble", "Bb3", 57, "trumpet, trompete, trompette, tromba"),
    ("Trumpet in C", "F#3 C6", "treble", "C4", 57, ""),
    ("Trumpet in D", "G#3 D6", "treble", "D4", 57, ""),
    ("Cornet", "E3 Bb5", "treble", "Bb3", 57, "cornet bb"),
    ("Flugelhorn", "E3 G5", "treble", "Bb3", 57, "flugelhorn bb"),
    ("Trombone", "E2 Bb4", "bass", "C4", 58, "tenor trombone, posaune"),
    ("Bass Trombone", "Bb1 F4", "bass", "C4", 58, ""),
    ("Euphonium", "E2 Bb4", "bass", "C4", 59, "baritone horn"),
    ("Tuba", "E1 Bb3", "bass", "C4", 59, "bass tuba"),
    ("Violin", "G3 E6", "treble", "C4", 41, "violins, violino, violine, violon, vln"),
    ("Fiddle", "G3 B5", "treble", "C4", 111, ""),
    ("Viola", "C3 A5", "alto", "C4", 42, "violas, bratsche"),
    ("Cello", "C2 A4", "bass", "C4", 43, "violoncello, violoncellos, violoncelle"),
    ("Double Bass", "E1 G3", "bass", "C3", 44, "contrabass, string bass, upright bass"),
    ("Harp", "C1 G7", None, "C4", 47, ""),
    ("Guitar", "E2 E5", "treble_8", "C4", 25, "gitarre, guitare, guitarra"),
    ("Electric Guitar", "E2 C6", "treble_8", "C4", 28, ""),
    ("Bass Guitar", "E1 G3", "bass", "C3", 34, "electric bass, acoustic bass, pluck bass"),
    ("Mandolin", "G3 E6", "treble", "C4", 26, ""),
    ("Banjo", "D3 A5", "treble_8", "C4", 106, ""),
    ("Ukulele", "C4 A5", "treble", "C4", 25, ""),
    ("Piano", "A0 C8", None, "C4", 1, "pianoforte, klavier"),
    ("Harpsichord", "F1 F6", None, "C4", 7, "cembalo"),
    ("Organ", "C2 G6", None, "C4", 20, "orgel"),
    ("Celesta", "C4 C8", "treble", "C5", 9, ""),
    ("Accordion", "F3 A6", "treble", "C4", 22, ""),
    ("Concertina", "G3 C6", "treble", "C4", 24, ""),
    ("Harmonica", "C4 C7", "treble", "C4", 23, ""),
    ("Bagpipes", "G4 A5", "treble", "C4", 110, "bagpipe, highland pipes"),
    ("Uilleann Pipes", "D4 D6", "treble", "C4", 110, ""),
    ("Glockenspiel", "G5 C8", "treble", "C6", 10, ""),
    ("Xylophone", "F4 C8", "treble", "C5", 14, ""),
    ("Vibraphone", "F3 F6", "treble", "C4", 12, ""),
    ("Marimba", "A2 C7", None, "C4", 13, ""),
    ("Tubular Bells", "C4 F5", "treble", "C4", 15, "chimes"),
    ("Soprano", "C4 A5", "treble", "C4", 53, "sopran"),
    ("Mezzo-soprano", "A3 F5", "treble", "C4", 53, "mezzo"),
    ("Alto", "G3 D5", "treble", "C4", 53, "contralto, alt"),
    ("Countertenor", "G3 E5", "treble", "C4", 53, ""),
    ("Tenor", "C3 A4", "treble_8", "C4", 53, "tenore"),
    ("Baritone", "A2 F4", "bass", "C4", 53, "bariton"),
    ("Bass", "E2 E4", "bass", "C4", 53, "basso"),
    ("Voice", "A3 F5", "treble", "C4", 53, "vocals, vocal, singstimme, voix, voce, chant"),
)
_KEY_WORDS = frozenset(("a", "bb", "c", "d", "eb", "f"))
"""The keys that instruments are built in, as in "Horn in F"."""
_VOICE_TYPES = frozenset(("soprano", "mezzo", "alto", "tenor", "baritone", "bass"))
_ANY_VOICE = frozenset(("voice", "vocal", "vocals"))
_FILLERS = frozenset(("in", "the"))
_STANDARD_WORDS = {"sax": "saxophone", "bflat": "bb", "eflat": "eb"}
_DRUM_WORDS = frozenset(("drum", "drums", "drumset", "percussion"))


def _words(name: str) -> frozenset[str]:
    """Return the words that matter in a name, in lower case and without accents or numbers."""
    plain = unicodedata.normalize("NFKD", name.lower().replace("♭", "b"))
    plain = re.sub("[\u0300-\u036f]", "", plain)  # Combining accents.
    plain = re.sub(r"\b([be])[\s-]flat", r"\1b", plain)
    words = frozenset(_STANDARD_WORDS.get(word, word) for word in re.findall(r"[^\W\d_]+", plain))
    if words & _VOICE_TYPES:
        words -= _ANY_VOICE  # "Tenor voice" is just "tenor".
    return words - _FILLERS


def _by_words() -> dict[frozenset[str], Instrument]:
    """Build the instruments of the table, keyed by the words of each of their names."""
    table: dict[frozenset[str], Instrument] = {}
    written = Pitch.parse("C4")
    for name, compass, clef, sounds, program, aliases in _TABLE:
        low, high = (Pitch.parse(limit).key_number for limit in compass.split())
        sounding = Pitch.parse(sounds)
        to_written = Interval(
            written.staff_step - sounding.staff_step, written.key_number - sounding.key_number
        )
        # General MIDI numbers count from 1, and programs from 0.
        instrument = Instrument(name, low, high, clef, written=to_written, program=program - 1)
        table |= {_words(alias): instrument for alias in (name, *aliases.split(", ")) if alias}
    return table


_BY_WORDS = _by_words()
INSTRUMENTS = tuple(dict.fromkeys(_BY_WORDS.values()))


def named_instrument(name: str) -> Instrument | None:
    """Return the instrument with just this name, whatever the case and the order of its words."""
    return _BY_WORDS.get(_words(name))


def find_instrument(name: str) -> Instrument | None:
    """Return the instrument that is named within a part's name or sound id; None for drums.

    >>> find_instrument("2nd B♭ Clarinet").name, find_instrument("brass.trumpet").name
    ('Clarinet in Bb', 'Trumpet in Bb')
    """
    words = _words(name)
    if words & _DRUM_WORDS and "pitched" not in words:
        return None
    matches = [known for known in _BY_WORDS if known <= words]
    if not matches:
        return None
    # The fullest name wins, and "alto" beside an instrument is its size, not a voice.
    best = max(matches, key=lambda known: (len(known - _KEY_WORDS), len(known - _VOICE_TYPES)))
    return _BY_WORDS[best]
