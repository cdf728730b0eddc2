"""Asks the installed LilyPond for its commands and note names, and writes them to templates/.

python -m training.lilypond_vocabulary
"""

import json
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

TARGET = Path(__file__).parent.parent / "templates" / "lilypond" / "vocabulary.json"
LIBRARIES = ("articulate", "swing", "gregorian")
FATAL = re.compile("auto-?[bB]eam|oldaddlyrics|chord-shape")
"""Words at which convert-ly gives up."""
QUESTIONS = r"""
#(define (test-name test) (or (procedure-name test) 'scheme?))
#(define (argument test)
   (if (pair? test) (format #f "[~a]" (test-name (car test))) (test-name test)))
#(define (each-value module tell)
   (module-for-each
    (lambda (name box) (if (variable-bound? box) (tell name (variable-ref box)))) module))
#(each-value (current-module)
   (lambda (name value)
     (cond ((ly:music-function? value)
            (format #t "functions ~a ~a\n" name (map argument (ly:music-function-signature value))))
           ((ly:event? value) (format #t "marks ~a ~a\n" name (ly:music-property value 'name)))
           ((ly:music? value) (format #t "settings ~a\n" name))
           ((not (procedure? value)) (format #t "values ~a\n" name)))))
#(each-value (resolve-module '(lily))
   (lambda (name value)
     (if (and (procedure? value) (or (markup-function? value) (markup-list-function? value)))
         (format #t "markup ~a ~a\n" name (map test-name (markup-command-signature value))))))
#(for-each
  (lambda (language)
    (for-each
     (lambda (note)
       (format #t "languages ~a ~a ~a ~a\n" (car language) (car note)
               (ly:pitch-notename (cdr note)) (* 2 (ly:pitch-alteration (cdr note)))))
     (cdr language)))
  language-pitch-names)
"""


def answers(folder, library=""):
    opening = f'\\include "{library}.ly"' if library else ""
    (folder / "ask.ly").write_text(opening + QUESTIONS, encoding="utf-8")
    run = subprocess.run(["lilypond", "-s", "ask.ly"], cwd=folder, capture_output=True, check=True)
    for line in run.stdout.decode().splitlines():
        kind, name, *rest = re.sub(r"[()?]|ly:|cheap-", "", line).split()
        if re.fullmatch(r"[^\W\d_]+([-_][^\W\d_]+)*", name):
            yield kind, re.sub("-markup(-list)?$", "", name) if kind == "markup" else name, rest


def renamed(folder, known):
    """Each command that convert-ly's rules mention and that it turns into one of today's."""
    root = Path(shutil.which("lilypond")).resolve().parent.parent
    rules = next(root.glob("share/lilypond/*/python/convertrules.py")).read_text(encoding="utf-8")
    words = set(re.findall(r"(?<![A-Z])[a-z][A-Za-z-]{2,}[a-z]", rules)) - known
    words |= {"expandFullBarRests", *(name.replace("Combine", "combine") for name in known)} - known
    names = sorted(word for word in words if not FATAL.search(word))
    (folder / "old.ly").write_text(
        '\\version "2.6.0"\n' + "".join(f"%@\n\\{name}\n" for name in names), encoding="utf-8"
    )
    command = ["convert-ly", "old.ly"]
    text = subprocess.run(command, cwd=folder, capture_output=True, check=True).stdout.decode()
    lines = text.split("%@\n")[1:]
    assert len(lines) == len(names)
    changed = {old: new.strip() for old, new in zip(names, lines, strict=True)}
    return {old: new[1:] for old, new in changed.items() if new[1:] in known}, changed


def main():
    tables = {kind: {} for kind in ("functions", "marks", "settings", "values", "markup")}
    languages = {}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for library in ("", *LIBRARIES):
            for kind, name, rest in answers(folder, library):
                if kind == "languages":
                    languages.setdefault(name, {})[rest[0]] = " ".join(rest[1:])
                elif name not in ("argument", "test-name"):
                    tables[kind].setdefault(name, " ".join(rest))
        known = {name for table in tables.values() for name in table}
        tables["renamed"], changed = renamed(folder, known)
    spelled_out = (
        old for old, new in changed.items() if re.match(r"\\(once|override|set) |$", new)
    )
    tables["settings"] |= dict.fromkeys(spelled_out, "")
    tables |= {kind: sorted(tables[kind]) for kind in ("settings", "values")}
    tables["languages"] = languages
    rows = (
        f"{json.dumps(kind)}: {json.dumps(table, sort_keys=True, ensure_ascii=False)}"
        for kind, table in tables.items()
    )
    TARGET.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
