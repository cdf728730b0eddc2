"""Every kind of MusicXML that flowscore writes, opened in MuseScore 4's own importer."""

import shlex
import shutil
from contextlib import chdir
from pathlib import Path

from flowscore.cli.main import run
from flowscore.formats.midi.write import to_midi
from flowscore.formats.musicxml.write.score import to_musicxml
from tests.support.outside import ROOT
from tests.support.pieces import KINDS
from tests.support.webmscore import contents_of, import_scores, played

VERSES = """lyrics "The river runs down to the mill" | "And carries me home again"
lyrics 2 "The wa-ter is *cold in the moon" | "And nobody knows it but me"
"""
SPECS = {
    "rhythms": "pickup 8\nmelody G4:8 | C5:4. B4:8 3(A4:8 B4 C5) D5:4~ | D5:2 r4 "
    "5(C5:16 B4 A4 G4 F#4) | Bb4:8.. A4:32 G4:2.",
    "odd metre": "time 2+2+3/8\nkey F# minor\nbars 4",
    "transposing": "instrument alto saxophone\nkey E major\nbars 4\nchords E | C#m7 | A B7/D# | E",
    "guitar": "instrument guitar\nbars 3\nchords Am | N.C. | Bm7b5 E7\nmelody A3:1 | C4:1 | B3:1",
    "annotated": "bars 4\nannotate",
    "words": f"time 3/4\n{VERSES}",
    "piano": "key Eb major\nbars 8\nchords auto\naccompany piano",
    "choir": f"key F major\nrange C4..F5\naccompany choir\n{VERSES}",
    "repeats": "time 6/8\nkey D major\npickup 8\nbars 16\nform A A B B\nrepeats",
    "endings": "key G major\nbars 24\nform A A' B B B A\nrepeats\naccompany piano",
    "sections": """form verse verse chorus
        repeats
        section verse
          key G major
          lyrics "The river runs down to the mill" | "And carries me home again"
        section chorus
          key Bb major
          time 3/4
          bars 4""",
}
TUNES = {
    "tune.abc": 'X:1\nM:6/8\nL:1/8\nK:D\nA|:"D"d2f a2f|z6|1"A"e2c A3:|2"D"d3 d3|]\n'
    "w:Oh, ri-ver run on\n",
    "tune.ly": "\\relative c' { \\time 3/4 \\repeat volta 2 { c4 e g | R2. } c,2. } "
    "\\addlyrics { ri -- ver run home }",
}
COMMANDS = {
    **{f"{name}.musicxml": f"compose '{name}.flow' -o '{name}.mid'" for name in SPECS},
    "compressed.mxl": "compose choir.flow",
    "sheet.musicxml": "compose transposing.flow --count 3 --sheet",
    "completed.musicxml": "complete half-a-melody.musicxml --extend 2",
    "harmonized.musicxml": "harmonize 'odd metre.musicxml' --accompany piano",
    "harmonized for choir.musicxml": "harmonize words.musicxml --accompany choir",
    "from abc.musicxml": "complete tune.abc",
    "from lilypond.musicxml": "complete tune.ly",
    "from midi.musicxml": "complete rhythms.mid --extend 1",
}
SHOWN = {
    "words": ("words", "choir", "sections", "annotated", "from abc", "from lilypond"),
    "chords": ("transposing", "guitar", "piano", "sheet", "harmonized", "from abc"),
    "repeats": ("repeats", "endings", "sections", "from abc"),
    "marks": ("sections",),
}
"""The scores that must have each of these, or else comparing them would prove nothing."""


def test_musescore_4_reads_the_same_notes_words_chords_and_repeats(tmp_path, subtests):
    shutil.copy(ROOT / "docs" / "half-a-melody.musicxml", tmp_path)
    with chdir(tmp_path):
        for name, text in {**TUNES, **{f"{n}.flow": spec for n, spec in SPECS.items()}}.items():
            Path(name).write_text(text, encoding="utf-8")
        for name, command in COMMANDS.items():
            with subtests.test(command):
                assert run([*shlex.split(command), "-o", name]) == 0
        # Shapes that the composer need not happen on: split bars, and new words on a second pass.
        for name, make in KINDS.items():
            Path(f"{name}.musicxml").write_bytes(to_musicxml(make()))
            Path(f"{name}.mid").write_bytes(to_midi(make()))
    paths = sorted({*tmp_path.glob("*.musicxml"), *tmp_path.glob("*.mxl")})
    import_scores(paths)
    for path in paths:
        with subtests.test(path.name):
            written, read = contents_of(path), contents_of(Path(f"{path}.read.xml"))
            assert written.notes
            for kind, entries in written._asdict().items():
                assert entries or path.stem not in SHOWN.get(kind, ()), f"it has no {kind}"
                assert getattr(read, kind) == entries, kind
            # MuseScore plays chord symbols too.
            if path.with_suffix(".mid").exists() and not written.chords:
                assert played(f"{path}.read.mid") == played(path.with_suffix(".mid"))
