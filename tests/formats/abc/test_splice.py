import random
import re
from fractions import Fraction

import pytest

import flowscore
from benchmarks.judges.abc2midi import TICKS, are_same, as_written, bar_texts, play, ticks_of
from flowscore.errors import FlowscoreError
from flowscore.formats.changes import Changes, NewHead, NewPassage
from flowscore.formats.reading import read_draft, read_score
from flowscore.formats.source import SpliceError
from flowscore.music.chord import Chord
from flowscore.notation.layout import lay_out_parts
from flowscore.notation.rhythm import notate
from tests.support.abc import HEAD, saved
from tests.support.melodies import melody_of, sung, voice_of
from tests.support.outside import program

EIGHTHS = HEAD.replace("L:1/4", "L:1/8")


def spliced(tmp_path, body, new, first=1, head=HEAD, words=None):
    """The body with the notes `new` written from the bar of index `first` on."""
    path = saved(tmp_path, head + body)
    bars = read_draft(path, 1).bars
    melody = melody_of(f"r:{bars[first].offset} {new}")
    notes = (sung(melody, words) if words else melody).notes
    passages = []
    for index, row in list(enumerate(notate(bars, notes)))[first : len(melody.bars)]:
        heads = [NewHead(it) for it in row]
        for place, it in enumerate(row):
            if it.note is not None:
                note = notes[it.note]
                heads[place] = NewHead(it, note.pitch, None if it.tied_from else note.lyric)
        passages.append(NewPassage(index, "1", "1", tuple(heads)))
    changes = Changes(1, bars, tuple(passages), color=False)
    return read_score(path).text.spliced(changes).text.decode().removeprefix(head)


@pytest.mark.parametrize(
    ("body", "new", "expected"),
    [
        ("cdeg|z4|c4|]", "F#4 F5 F#5 F#4", "cdeg|^F=f^fF|c4|]"),
        ("c d e g |   :| c4 |]", "D4 E4 G4:2", "c d e g | D E G2 :| c4 |]"),
        ('cdeg|"F" "G" |c4|]', "A4 B4:2 D5", 'cdeg|"F"AB- "G"Bd |c4|]'),
        ("cdeg|Z5|c4|]", "r:4 D4:4", "cdeg|z4|D4|Z3|c4|]"),
        ("cdeg|!p!~c{d}B % soft\nHA2|c4|]", "D4 E4 F4 G4", "cdeg|!p!DE % soft\nFHG|c4|]"),
        ("cde(g|f)(ed)(c|B4)|]", "D4 E4 F4 G4", "cde(g|D)EF(G|B4)|]"),
        ("cdeg|c2[K:D][L:1/8]d4|c8|]", "F#4:3 F#4", "cdeg|^F2-[K:D][L:1/8]F2F2|c8|]"),
        ("cdeg|[^CE]4-|[CE]2C2|]", "D4:4", "cdeg|D4|[^CE]2=C2|]"),
        ("cdeg-|a4|c4|]", "G5:4", "cdeg|g4|c4|]"),
        ("cdeg|z4 & C4|c4|]", "G4:2 A4:2", "cdeg|G2A2 & C4|c4|]"),
        ("c4|\nz4|d4|\nw:a b", "D4:2 E4:2", "c4|\nD2 E2|d4|\nw:a * * b"),
        ("c4|z4|c4|\nw:a b", "D4:2 E4:2", "c4|D2 E2|c4|\nw:a * * b"),
        ("c4|z4|c4|\nw:a-|b % end\nw:c", "D4:2 E4:2", "c4|D2 E2|c4|\nw:a-| * * | b % end\nw:c"),
    ],
)
def test_only_the_notes_of_the_bar_change(tmp_path, body, new, expected):
    assert spliced(tmp_path, body, new) == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("c>def g/a/gec", "D>EFG A/B/cAF"),
        ("c3/2d/2 ef g/2a/2g ec", "D3/2E/2 FG A/2B/2c AF"),
        ("c > d e f g/ a/ g e c", "D>E F G A/ B/ c A F"),
    ],
)
def test_new_notes_are_typed_as_the_old_ones_are(tmp_path, given, expected):
    new = "D4:3/4 E4:1/4 F4:1/2 G4:1/2 A4:1/4 B4:1/4 C5:1/2 A4:1/2 F4:1/2"
    assert spliced(tmp_path, f"{given}|z8|]", new, head=EIGHTHS) == f"{given}|{expected}|]"


def test_words_over_empty_bars_come_back_under_their_notes_even_on_another_line(tmp_path):
    body = "c4|z4|\nw:The | caf-\\'e by the\nc4|]\nw:sea"
    assert spliced(tmp_path, body, "C4 D4 E4:1/2 F4:1/2 G4", words="caf- é by _ the") == (
        "c4|C D (E/F/) G|\nw:The | caf-\\'e by _ the\nc4|]\nw:sea"
    )
    body = "c4|z4|\nw:a b c\nz4|c4|]"
    assert spliced(tmp_path, body, "C4:4 D4:4", words="b c") == "c4|C4|\nw:a b\nD4|c4|]\nw: c"


@pytest.mark.parametrize(
    ("body", "cause", "line"),
    [("c4|c3d>|e c3|]", "over a bar line", 6), ("c4|z4|c4|]\ns:!p! !f!", "s: line", 7)],
)
def test_what_the_text_cannot_take_is_refused_with_its_line(tmp_path, body, cause, line):
    with pytest.raises(SpliceError, match=cause) as refusal:
        spliced(tmp_path, body, "C4:4")
    assert refusal.value.place.line == line


@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "cp1252", "cp437"])
def test_a_book_comes_back_with_its_bytes_and_its_one_gap_filled(tmp_path, codec):
    book = f"% Größe\n\n{HEAD}cdeg|c4|]\n\nX:7\nT:Café\nL:1/4\nM:C\nK:C\ncdeg|z4|c4|]\n\nThe end\n"
    path = saved(tmp_path, book.replace("\n", "\r\n").encode(codec))
    done = flowscore.complete(path)
    text = flowscore.render(done, "abc").decode(codec)
    assert re.sub(r'"\^new"[^|]+', "z4", text).encode(codec) == path.read_bytes()
    assert read_draft(saved(tmp_path, text), tune=7).slots[4].offset < 8


def test_notes_in_another_tuning_are_written_without_cents_and_a_notice_says_so(tmp_path):
    path = saved(tmp_path, HEAD + "cdeg|z4|z4|c4|]")
    done = flowscore.complete(path, spec=flowscore.parse_spec("tuning 19-edo"))
    assert any(note.pitch.cents for note in done.melody.notes)
    text = flowscore.render(done, "abc").decode()
    assert text.startswith(HEAD + "cdeg|")
    assert "z4" not in text
    assert any("without them" in notice for notice in done.notices(["abc"]))


def test_extending_goes_on_in_every_voice_and_moves_the_final_bar_line(tmp_path):
    text = HEAD + "V:1\nc d e g | c4 |]\nV:2\nC4 | C4 |]\nW:Words\n"
    done = flowscore.complete(saved(tmp_path, text), extend=5, part=1, color=False)
    bar = r"[^|\n]+\|"
    assert re.fullmatch(
        re.escape(HEAD + "V:1\nc d e g | c4 |\nV:2\nC4 | C4 |\nV:1\n")
        + rf"({bar}){{4}}\n{bar}\]\n"
        + re.escape("V:2\nz4 | z4 | z4 | z4 |\nz4 |]\nW:Words\n"),
        done.own_text("abc").decode(),
    )


def test_chord_symbols_are_added_and_the_users_own_stay(tmp_path):
    path = saved(tmp_path, HEAD + '"C"c2 ~(de)|^f4|(3c2d2e2|Z2|]\nw:a b c d-e f g')
    chords = {0: "Am", 2: "G7", 4: "D", 6: "B7", 10: "F", 18: "C6/9"}
    symbols = tuple((Fraction(at), Chord.parse(name)) for at, name in chords.items())
    result = read_score(path).text.spliced(Changes(1, read_draft(path).bars, symbols=symbols))
    assert result.text.decode() == (
        HEAD + '"C"c2 "G7"~(de)|"D"^f2-"B7"^f2|(3c2d2"F"e2|Z|z2"C6/9"z2|]\nw:a b c d--e f g'
    )
    assert [notice[:8] for notice in result.notices] == ["In bar 3", "In bar 2"]


def test_an_accompaniment_repeats_with_the_melody(tmp_path):
    program("abc2midi")
    path = saved(tmp_path, HEAD + "G|:c4|1 d4:|2[K:G][M:3/4]f3|]\n")
    parts = (voice_of("Bass", "r C3+E3:4 G2:4 F#3:3", 1),)
    bars = read_draft(path).bars
    result = read_score(path).text.spliced(Changes(1, bars, parts=lay_out_parts(bars, parts)))
    heard, _, warnings = play(result.text.decode())
    assert [(round(tick / TICKS), key) for tick, key in heard if key < 60] == [
        *[(1, 48), (1, 52), (5, 43), (9, 48), (9, 52), (13, 54)]
    ]
    assert not warnings


_FIGURES = (
    *("@4", "@2 @2", "@>@ @@", "(3@@@ @2", "@2-= @", "z2 (@@)", "{g}@2 ~@.@", "[@3@3]@"),
    *('"G"@2 "D7"@2', "!mf!@/@/@ @2", "@@@@", "@3 z"),
)
"""Each lasts four eighths. @ is any note, and = the one before again."""


def generated(rng):
    """A tune of eight bars, in one voice or two, perhaps with words."""

    def bar():
        text = " ".join(rng.choice(_FIGURES) for _ in range(2))
        # abc2midi gives a syllable to each note of a chord.
        text = text.replace("[@3@3]", "B3" if has_words else "[D3B3]")
        text = re.sub(
            "@", lambda _: rng.choice(["^", "=", *[""] * 9]) + rng.choice("FGABcdfg"), text
        )
        return re.sub(r"(\w)2-= ", r"\g<1>2-\1 ", text)

    has_bass, has_words, bar_line = rng.random() < 0.3, rng.random() < 0.5, rng.choice(["|", " | "])
    bars = [bar() for _ in range(8)]
    bars[rng.randrange(1, 7)] = rng.choice(["z8", "Z", '"Em"z4"A"z4', "x8"])
    lines = [f"X:1\nT:Made up\nM:4/4\nL:1/8\nK:{rng.choice(['C', 'D', 'Gm', 'Ador'])}"]
    for start in (0, 4):
        music = bar_line.join(bars[start : start + 4])
        lines += ["V:1"] * has_bass + [music + rng.choice(["|", "||", "| % a remark"])]
        heads = re.findall(r"[A-Ga-g]", re.sub(r'"\w*"|!mf!|\{g\}', "", music))
        lines += ["w:" + " ".join(f"w{start}x{n}" for n in range(len(heads)))] * has_words
        lines += ["V:2\nC,8|D,8|E,8|D,8|"] * has_bass
    return ("\n".join(lines) + "\n").replace("\n", rng.choice(["\n", "\r\n"]))


@pytest.mark.parametrize("seed", range(20))
def test_generated_tunes_survive_the_splice(tmp_path, seed):
    program("abc2midi")
    rng = random.Random(seed)
    old, first = generated(rng), rng.randrange(8)
    chosen = rng.choice([{}, *[{"bars": f"{first + 1}-{min(first + 2, 8)}"}] * 2])
    options = {"keep_rhythm": rng.random() < 0.4, "part": 1, **chosen}
    done = flowscore.complete(saved(tmp_path, old), **options)
    new = done.own_text("abc").decode()

    def outside(timed):
        return [it for it in timed if (it[0] + 3) // (4 * TICKS) + 1 not in done.filled]

    before, words, warnings = play(as_written(old))
    after, new_words, new_warnings = play(as_written(new))
    assert outside(after) == outside(before)
    assert outside(new_words) == outside(words)
    assert set(new_warnings) <= set(warnings)
    inside = [note for note in after if not outside([note]) and note[1] > 55]
    composed = [note for note in ticks_of(done.melody.notes) if not outside([note])]
    assert are_same(inside, composed)
    pairs = zip(bar_texts(old), bar_texts(new), strict=True)
    assert sum(was != now for was, now in pairs) == len(done.filled)


@pytest.mark.parametrize("seed", range(30))
def test_damaged_tunes_are_completed_or_refused_with_a_cure(tmp_path, seed):
    rng = random.Random(seed)
    text = list(generated(rng))
    for _ in range(rng.randint(1, 4)):
        place = rng.randrange(len(text))
        text[place : place + rng.choice([0, 1, 9])] = rng.choice(
            [*'|:()[]-><&Z3/\\"\n', "[V:2]", ""]
        )
    path, output = saved(tmp_path, "".join(text)), tmp_path / "new.abc"
    try:
        done = flowscore.complete(path, bars="2-3", extend=seed % 2, keep_rhythm=seed % 3 == 0)
        flowscore.save(done, output)
    except FlowscoreError as error:
        assert error.cure
        assert not output.exists()
    else:
        assert len(read_draft(output).bars) == len(done.melody.bars)
