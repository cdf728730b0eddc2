"""Random specs, and a checker of the hard constraints that shares no code with the composer."""

from dataclasses import dataclass, field
from itertools import pairwise, product

NAMES = ["C", "Db", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B"]
SCALES = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
}
KEYS = [(0, "major"), (7, "major"), (5, "major"), (10, "major"), (9, "minor"), (2, "dorian")]
RHYTHMS = {
    "2/4": "4 8 8 | 4 4",
    "3/4": "4 8 8 4 | 2 4",
    "4/4": "4 3(8 8 8) 4. 8 | 2 r4 4",
    "6/8": "4 8 8 8 8 | 4. 4.",
    "7/8": "4 4 4.",
    "5/4": "4 4 4 2",
}


def name_of(tone):
    return f"{NAMES[tone % 12]}{tone // 12 - 1}"


@dataclass
class Case:
    """A spec as plain values. `given` maps note numbers to the tones that the user wrote."""

    lines: list = field(default_factory=list)
    given: dict = field(default_factory=dict)
    key: tuple = (0, "major")
    range: tuple = (21, 108)
    leap: int | None = None
    run: int | None = None
    recover: bool = False
    no_repeat: int = 1
    octaves_differ: bool = False
    classes: set = field(default_factory=lambda: set(range(12)))
    endings: set = field(default_factory=lambda: set(range(128)))
    form: tuple = ()

    @property
    def text(self):
        return "\n".join(self.lines) + "\n"


def broken_rules(case, tones):
    """The keywords of the rules that new notes break."""
    broken = {"given" for note, tone in case.given.items() if tones[note] != tone}

    def windows(size):
        for start in range(len(tones) - size + 1):
            if any(note not in case.given for note in range(start, start + size)):
                yield [b - a for a, b in pairwise(tones[start : start + size])]

    for note, tone in enumerate(tones):
        if note not in case.given and not case.range[0] <= tone <= case.range[1]:
            broken.add("range")
        if note not in case.given and tone % 12 not in case.classes:
            broken.add("classes")
        for other in range(max(0, note - case.no_repeat + 1), note):
            apart = tone - tones[other]
            same = apart == 0 if case.octaves_differ else apart % 12 == 0
            if same and not (note in case.given and other in case.given):
                broken.add("no-repeat")
    if case.leap is not None and any(abs(move) > case.leap for (move,) in windows(2)):
        broken.add("leap")
    if case.run and any(min(m) > 0 or max(m) < 0 for m in windows(case.run + 2)):
        broken.add("run")
    if case.recover and any(abs(a) > 4 and not (a * b < 0 and abs(b) <= 2) for a, b in windows(3)):
        broken.add("recover")
    if len(tones) - 1 not in case.given and tones[-1] not in case.endings:
        broken.add("end")
    return broken


def broken_form(case, melody):
    """Whether two sections of one name differ, or a primed one opens otherwise."""
    if not case.form:
        return False
    length = melody.bars[-1].end / len(case.form)
    sections = [
        [
            (note.offset - index * length, note.duration, note.pitch.midi)
            for note in melody.notes
            if index * length <= note.offset < (index + 1) * length
        ]
        for index in range(len(case.form))
    ]
    for (name, notes), (other, others) in product(zip(case.form, sections, strict=True), repeat=2):
        if name == other and notes != others:
            return True
        if name[0] == other[0] and notes[0][2] != others[0][2]:
            return True
    return False


def is_solvable(case, size):
    """By trying every melody, for a small case."""
    low, high = case.range
    new = [tone for tone in range(low, high + 1) if tone % 12 in case.classes]
    half = size // 2 if case.form else size
    options = [[case.given[note]] if note in case.given else new for note in range(half)]
    return any(not broken_rules(case, tones * (size // half)) for tones in product(*options))


def _add_rules(case, random, span, eagerness):
    def sometimes(share):
        return random.random() < share * eagerness

    tonic, mode = case.key = random.choice(KEYS)
    case.lines += [f"key {NAMES[tonic]} {mode}", f"take {random.randrange(1, 999)}"]
    style = random.choice(["folk", "folk", "song", "hymn", "paper"])
    case.lines.append(f"style {style}")
    case.no_repeat = 4 if style == "paper" else 1
    if span:
        low = random.randrange(55, 68)
        case.range = (low, low + span)
        case.lines.append(f"range {name_of(low)}..{name_of(low + span)}")
    if sometimes(0.5):
        case.leap = random.choice([1, 2, 2, 3, 4, 5, 7, 12])
        case.lines.append(f"leap {case.leap}")
    if sometimes(0.35):
        case.run = random.randint(1, 4)
        case.lines.append(f"run {case.run}")
    if sometimes(0.3):
        case.recover = True
        case.lines.append("recover")
    if sometimes(0.45):
        case.no_repeat, case.octaves_differ = random.choice([2, 2, 3, 4, 5]), sometimes(0.3)
        case.lines.append(f"no-repeat {case.no_repeat}" + " pitch" * case.octaves_differ)
    if sometimes(0.2):
        only = random.sample(range(12), random.randint(5, 9))
        case.classes &= set(only)
        case.lines.append("only " + " ".join(NAMES[number] for number in only))
    if sometimes(0.2):
        avoided = random.randrange(12)
        case.classes.discard(avoided)
        case.lines.append(f"avoid {NAMES[avoided]}")
    if sometimes(0.3):
        case.classes &= {(tonic + degree) % 12 for degree in SCALES[mode]}
        case.lines.append("diatonic")
    if sometimes(0.45):
        tone = random.randint(max(case.range[0], 55), min(case.range[1], 84))
        word, case.endings = random.choice(
            [
                (name_of(tone), {tone}),
                (NAMES[tone % 12], set(range(tone % 12, 128, 12))),
                ("tonic", set(range(tonic, 128, 12))),
            ]
        )
        case.lines.append(f"end {word}")
    if sometimes(0.3):
        case.lines.append(f"temperature {random.choice([0, 0.5, 2])}")
    if sometimes(0.3):
        case.lines.append(f"flow {random.choice([0, 0.8, 1])}")


def _add_melody(case, random, size, given_notes):
    low, high = max(case.range[0], 55) - 2, min(case.range[1], 80) + 2
    case.given = {note: random.randint(low, high) for note in given_notes}
    words = [f"{name_of(case.given[n]) if n in case.given else '?'}:4" for n in range(size)]
    case.lines.append("melody " + " ".join(words))


def random_case(random):
    """A spec of an ordinary size. Some have no melody."""
    case = Case()
    _add_rules(case, random, random.choice([0, 9, 12, 14, 19, 24]), eagerness=1)
    if random.random() < 0.25:
        case.lines.append("bars 6")
        _add_melody(case, random, 24, random.sample(range(24), random.randint(1, 5)))
        return case
    time = random.choice(list(RHYTHMS))
    case.lines += [f"time {time}", f"bars {random.choice([8, 8, 16])}"]
    if random.random() < 0.5:
        case.lines.append(f"rhythm {RHYTHMS[time]}")
    elif random.random() < 0.5:
        case.lines.append(f"density {random.choice(['sparse', 'medium', 'busy'])}")
    if random.random() < 0.4:
        start = random.randint(max(case.range[0], 57), min(case.range[1], 76))
        case.given = dict(enumerate([start, start + random.choice([-2, 2, 5])]))
        case.lines.append("seed " + " ".join(map(name_of, case.given.values())))
    if random.random() < 0.3:
        case.form = random.choice(["A A", "A A' B A", "A B A B", "A A B A'"]).split()
        case.lines.append("form " + " ".join(case.form))
    if random.random() < 0.25:
        case.lines.append(f"contour {random.choice(['arch', 'rise', 'fall', 'valley', 'wave'])}")
    if random.random() < 0.2:
        case.lines.append("chords C | F G7 | Am/E | N.C.")
    return case


def small_case(random):
    """A spec small enough for `is_solvable`, with its number of notes."""
    case, size = Case(), random.choice([4, 5, 6])
    _add_rules(case, random, random.randint(2, 7), eagerness=1.2)
    repeats = size != 5 and random.random() < 0.3
    if repeats:
        case.form = ("A", "A")
        case.lines.append("form A A")
    case.lines += [f"time {size // 2 if repeats else size}/4", f"bars {1 + repeats}"]
    room = size // 2 if repeats else size
    _add_melody(case, random, size, random.sample(range(room), random.randint(size > 4, 2)))
    return case, size
