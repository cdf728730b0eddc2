"""Random songs of eight bars, typed in many of the ways that LilyPond allows."""

LETTERS = {
    "nederlands": ["c", "d", "es", "f", "g", "a", "bes"],
    "english": ["c", "d", "e", "fs", "g", "a", "b"],
    "italiano": ["do", "re", "mi", "fa", "sol", "la", "sib"],
}
BARS = (
    "N4 N N N",
    "N2( N4) N\\p",
    "N8[ N] N4-. N2",
    "\\tuplet 3/2 { N4 N N } N2",
    "\\times 2/3 { N8 N N } r4 N N",
    "<N N>4 q N2",
    "N4\\< 4 N\\! N",
    "\\grace N16 N2 N",
    "\\repeat unfold 2 { N4 N }",
    "\\motif",
    "N1\\fermata",
    "R1",
    "s1",
)


def song_text(random):
    language = random.choice(list(LETTERS))
    names = LETTERS[language]
    octaves = random.choice([f"\\relative {names[0]}''", f"\\fixed {names[0]}'", "\\absolute"])

    def filled(pattern):
        first, *pieces = pattern.split("N")
        # Within a fourth, so that \relative cannot wander out of hearing; no chord has a unison.
        start, mark = random.randrange(4), "'" * (octaves == "\\absolute")
        return first + "".join(names[(start + i) % 4] + mark + it for i, it in enumerate(pieces))

    check, newline = random.choice([" |", ""]), random.choice(["\n", "\r\n"])
    patterns = [BARS[0], *random.choices(BARS, k=6), BARS[1]]
    bars = [f"  {filled(it)}{check} % bar {number}" for number, it in enumerate(patterns, 1)]
    moved = random.choice(["", f"\\transpose {names[0]} {names[4]} "])
    words = " ".join(f"{a}{b}" for a in "lmn" for b in "aeiou"[:3])
    lines = [
        f'\\language "{language}"',
        f"motif = {{ {filled('N4. N8 N2')} }}",
        f"tune = {octaves} {{",
        *bars,
        "}",
        f"\\score {{ {moved}\\tune {random.choice(['', f'{chr(92)}addlyrics {{ {words} }}'])} }}",
    ]
    return newline.join(lines)
