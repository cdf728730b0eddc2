"""The real LilyPond as a judge: the notes that it plays from a file, and the warnings it gives."""

import re
import subprocess
from collections import Counter

import mido

from flowscore.formats.musicxml.score import parse_score

# Each score is played as it is printed: no repeats unfolded that are not, no chord names, and no
# grace notes, which would shift their neighbours. A track for each voice keeps unisons apart.
SETTINGS = r"""
judgedMidi = \midi {
  \context { \ChordNames \remove Note_performer }
  \context { \Staff \remove Staff_performer }
  \context { \TabStaff \remove Staff_performer }
  \context { \Voice \consists Staff_performer }
  \context { \TabVoice \consists Staff_performer }
  \context { \CueVoice \consists Staff_performer }
  \context { \Devnull \name FretBoards }
}
#(define judged-count 0)
#(define (judged-music music kind)
   (let* ((plain (music-filter (lambda (m) (not (music-is-of-type? m 'grace-music)))
                               (unfold-repeats 'percent (ly:music-deep-copy music))))
          (score (ly:make-score plain)))
     (set! judged-count (1+ judged-count))
     (ly:score-add-output-def! score judgedMidi)
     (ly:book-process (ly:make-book $defaultpaper #f score) $defaultpaper $defaultlayout
                      (format #f "~a.~a.~a" (ly:parser-output-name) kind (+ 100 judged-count)))))
#(define (judged-score score)
   (let ((kinds (map (lambda (def) (ly:output-def-lookup def 'output-def-kind))
                     (ly:score-output-defs score))))
     (judged-music (ly:score-music score)
                   (if (or (null? kinds) (memq 'layout kinds)) "printed" "played"))))
#(define toplevel-score-handler judged-score)
#(define (book-score-handler book score) (judged-score score))
#(define bookpart-score-handler book-score-handler)
#(define (toplevel-music-handler music)
   (if (ly:moment<? ZERO-MOMENT (ly:music-length music))
       (judged-music (ly:score-music (scorify-music music)) "printed")))
#(define (toplevel-book-handler book) #f)
#(define (toplevel-bookpart-handler book) #f)
#(define (toplevel-text-handler text) #f)
"""


def played(program, folder, names):
    """For each file, a set of (onset, key) for each of its scores that has notes."""
    (folder / "judge.ily").write_text(SETTINGS, encoding="utf-8")
    _run(program, folder, names, "-dinclude-settings=judge.ily")
    found = {}
    for name in names:
        paths = sorted(folder.glob(f"{name}.printed.*")) or sorted(folder.glob(f"{name}.played.*"))
        found[name] = [notes for path in paths if (notes := _struck(path))]
    return found


def complaints(program, folder, names):
    """For each file, LilyPond's warnings and errors when it engraves it."""
    said = _run(program, folder, names, "-dno-print-pages")
    parts = re.split(r"Processing `(.*)\.ly'", said)
    pattern = r"(?:warning|error): (?!failed files)(.*)"
    return {
        name: Counter(re.sub(r"[0-9/]+", "", line) for line in re.findall(pattern, text))
        for name, text in zip(parts[1::2], parts[2::2], strict=True)
    }


def struck(musicxml):
    """The same set, from MusicXML."""
    notes = set()
    for part in parse_score(musicxml, "").parts:
        start = 0
        for measure in part.measures:
            for event in measure.events:
                for note, pitch in zip(event.elements, event.sounding, strict=False):
                    if note.find("tie[@type='stop']") is None:
                        notes.add((int((start + event.onset) * 384), pitch.key_number))
            start += measure.extent
    return notes


def _run(program, folder, names, option):
    """A fault in one file's Scheme stops LilyPond, so it is started again on the rest."""
    said, names = "", list(names)
    while names:
        command = [program, option, *(f"{name}.ly" for name in names)]
        text = subprocess.run(command, cwd=folder, capture_output=True).stderr.decode("latin-1")
        said, names = said + text, names[max(1, text.count("Processing `")) :]
    return said


def _struck(path):
    file, notes = mido.MidiFile(path, clip=True), set()
    for track in file.tracks:
        now = 0
        for message in track:
            now += message.time
            if message.type == "note_on" and message.velocity and message.channel != 9:
                notes.add((now * 384 // file.ticks_per_beat, message.note))
    return notes
