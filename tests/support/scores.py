"""Small MusicXML scores written in a line, and a composer that plays what a test tells it."""

import re
from fractions import Fraction

from flowscore.music.key import Key
from flowscore.music.piece import Note, Piece, bar_index
from flowscore.music.pitch import Pitch

TYPES = {4: "whole", 3: "half", 2: "half", 1: "quarter", Fraction(1, 2): "eighth"}
SLASHES = {"/": "none", "/|": "up"}
FINAL = '<barline location="right"><bar-style>light-heavy</bar-style></barline>'


def note(word, divisions=1, voice=1, staff=None, extra=""):
    """`word` is like C4, F#4:2, r:4, C4+E4 (a chord), C4~ or ~C4 (ties), / or /| (slashes)."""
    names, _, length = word.partition(":")
    length = Fraction(length or 1)
    ends = ["stop"] * names.startswith("~") + ["start"] * names.endswith("~")
    heads = []
    for name in names.strip("~").split("+"):
        head, shape = "<rest/>", ""
        if name != "r":
            pitch = Pitch.parse("B4" if name in SLASHES else name)
            alter = f"<alter>{pitch.alter}</alter>" if pitch.alter else ""
            head = (
                f"<pitch><step>{pitch.letter}</step>{alter}<octave>{pitch.octave}</octave></pitch>"
            )
            shape = f"<type>{TYPES[length]}</type>" + "<dot/>" * (length == 3)
        if name in SLASHES:
            shape += f"<stem>{SLASHES[name]}</stem><notehead>slash</notehead>"
        heads.append(
            f"<note>{'<chord/>' * bool(heads)}{head}<duration>{length * divisions}</duration>"
            + "".join(f'<tie type="{end}"/>' for end in ends)
            + f"<voice>{voice}</voice>{shape}"
            + (f"<staff>{staff}</staff>" if staff else "")
            + f"{'' if heads else extra}</note>"
        )
    return "".join(heads)


def notes(text, **options):
    return "".join(note(word, **options) for word in text.split())


def symbol(root, kind="major", extra=""):
    return (
        f"<harmony><root><root-step>{root}</root-step></root><kind>{kind}</kind>{extra}</harmony>"
    )


def backup(duration):
    return f"<backup><duration>{duration}</duration></backup>"


def lyric(text):
    return f"<lyric><syllabic>single</syllabic><text>{text}</text></lyric>"


def time(metre):
    return "<time><beats>{}</beats><beat-type>{}</beat-type></time>".format(*metre.split("/"))


def part(*bars, name="Flute", divisions=1, sharps=0, mode="", metre="4/4", more="", first=1):
    """Each bar is MusicXML, or words for `notes`. `more` ends the opening <attributes>."""
    mode = mode and f"<mode>{mode}</mode>"
    key = "" if sharps is None else f"<key><fifths>{sharps}</fifths>{mode}</key>"
    opening = f"<divisions>{divisions}</divisions>{key}{time(metre) if metre else ''}{more}"
    contents = [bar if bar.startswith("<") else notes(bar, divisions=divisions) for bar in bars]
    contents[0] = f"<attributes>{opening}</attributes>{contents[0]}"
    numbered = enumerate(contents, first)
    return name, "".join(f'<measure number="{n}">{content}</measure>' for n, content in numbered)


def score(*parts, header=""):
    listed = "".join(
        f'<score-part id="P{n}"><part-name>{name}</part-name></score-part>'
        for n, (name, _) in enumerate(parts, 1)
    )
    bodies = "".join(f'<part id="P{n}">{body}</part>' for n, (_, body) in enumerate(parts, 1))
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<score-partwise version="4.0">{header}<part-list>{listed}</part-list>{bodies}'
        "</score-partwise>\n"
    ).encode()


def solo(*bars, **options):
    return score(part(*bars, **options))


def timewise(partwise):
    """The same score with parts inside measures."""
    text = partwise.decode()
    rows = [
        [(number, f'<part id="{identity}">{content}</part>') for number, content in bars]
        for identity, body in re.findall(r'<part id="(\w+)">(.*?)</part>', text)
        if (bars := re.findall(r'<measure number="(\d+)">(.*?)</measure>', body))
    ]
    measures = "".join(
        f'<measure number="{cells[0][0]}">{"".join(cell for _, cell in cells)}</measure>'
        for cells in zip(*rows, strict=True)
    )
    text = re.sub(r"<part id.*</part>", measures, text)
    return text.replace("score-partwise", "score-timewise").encode()


def scripted(text, drafts):
    """Stands in for the composer: `text` is like "C4 F#4:1/2 r:1/2", and goes round as needed.

    An open slot takes the next pitch alone. Each draft it is given is added to `drafts`.
    """

    def fill(draft):
        drafts.append(draft)
        words = (word.partition(":") for _ in range(10_000) for word in text.split())
        found = [(s.offset, s.duration, s.pitch, True) for s in draft.slots if s.pitch]
        places = [*draft.gaps, *(slot for slot in draft.slots if not slot.pitch)]
        for place in sorted(places, key=lambda place: place.offset):
            now = place.offset
            while now < place.end:
                name, _, length = next(words)
                is_gap = place in draft.gaps
                duration = min(Fraction(length or 1), place.end - now) if is_gap else place.duration
                if name != "r":
                    found.append((now, duration, Pitch.parse(name), False))
                now += duration if is_gap or name != "r" else 0
        numbered = (Note(draft.bars[bar_index(draft.bars, f[0])].number, *f) for f in found)
        ordered = tuple(sorted(numbered, key=lambda note: note.offset))
        return Piece(
            draft.bars,
            ordered,
            Key.from_signature(0),
            draft.header,
            draft.instrument,
            tuplets=draft.tuplets,
        )

    return fill
