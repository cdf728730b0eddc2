"""Every outside score, with bars blanked or rewritten, is completed or refused for good reason."""

import pytest

from flowscore.errors import InputError
from flowscore.tasks import complete as completion
from flowscore.tasks.complete import complete_musicxml
from tests.support import score_checker as checker
from tests.support.outside import DATA, data_path
from tests.support.schema import schema_faults
from tests.support.scores import scripted

FILES = [
    f"{folder}/{path.name}"
    for folder in ("exports", "musicxml-suite")
    for path in sorted((DATA / folder).glob("*.*l"))
] or ["exports"]
PERCUSSION = "exports/sib_direction_offset.musicxml"
ILL_FORMED = "musicxml-suite/32ad-Notations5.musicxml"
AWKWARD = "F#4:1/3 G4:1/3 Bb4:1/3 C5:3/2 r:1/4 F4:1/4 E4:3/4"


def load(name):
    return checker.unzipped(data_path(name).read_bytes())


def numbered(xml):
    """The printed number of each bar of the first part; uncounted bars share the last one."""
    numbers = [0]
    for start, end in checker.measure_spans(xml, 0):
        label = xml[start:end].split(b"number=")[1][1:].replace(b"'", b'"').split(b'"')[0]
        numbers.append(int(label) if label.isdigit() else numbers[-1])
    return numbers[1:]


def changed_bars(before, after):
    pairs = zip(checker.timeline(before), checker.timeline(after), strict=True)
    return {
        index
        for index, (_, new) in enumerate(pairs)
        if any(item.element.get("color") == "#1565C0" for item in new)
    }


@pytest.mark.parametrize("name", [name for name in FILES if name not in (PERCUSSION, ILL_FORMED)])
def test_blanked_bars_are_completed(name):
    original = load(name)
    bars = checker.timeline(original)
    sounding = [
        i for i, bar in enumerate(bars) if any(n.name != "r" for n in checker.notes_of(bar))
    ]
    emptied = set(sounding[1:][len(sounding) // 2 - 1 :][:2] + sounding[1:][-1:])
    before = checker.blanked(original, 0, emptied)
    try:
        result = complete_musicxml(before, name, part=1)
    except InputError as error:
        assert "has no notes" in error.message
        assert not sounding
        assert not name.startswith("exports")
        return
    if not result.filled:
        assert not emptied
        assert result.musicxml == before
        result = complete_musicxml(before, name, part=1, bars=str(numbered(before)[-1]))
    filled = {index for index, number in enumerate(numbered(before)) if number in result.filled}
    assert emptied <= filled
    assert changed_bars(before, result.musicxml)
    checker.check_completion(before, result.musicxml, 0, filled)


@pytest.mark.parametrize("keep_rhythm", [False, True])
@pytest.mark.parametrize("name", [name for name in FILES if name not in (PERCUSSION, ILL_FORMED)])
def test_every_other_bar_is_rewritten_with_awkward_notes(name, keep_rhythm, monkeypatch):
    monkeypatch.setattr(completion, "fill", scripted(AWKWARD, []))
    before = load(name)
    chosen = numbered(before)[keep_rhythm::2] or numbered(before)
    bars = ",".join(map(str, chosen))
    result = complete_musicxml(before, name, part=1, bars=bars, keep_rhythm=keep_rhythm)
    filled = {index for index, number in enumerate(numbered(before)) if number in chosen}
    assert set(result.filled) == set(chosen)
    checker.check_completion(before, result.musicxml, 0, filled)


@pytest.mark.parametrize("name", [name for name in FILES if name not in (PERCUSSION, ILL_FORMED)])
def test_every_part_is_extended(name, monkeypatch):
    monkeypatch.setattr(completion, "fill", scripted(AWKWARD, []))
    before = load(name)
    last = numbered(before)[-1]
    after = complete_musicxml(before, name, part=1, bars=str(last + 1), extend=2).musicxml
    if not schema_faults(before):
        assert schema_faults(after) == []
    parts = range(len(checker.PART.findall(before)))
    longest = max(len(checker.timeline(before, part)) for part in parts)
    ends = set()
    for part in parts:
        bars = checker.timeline(after, part)
        assert len(bars) == longest + 2
        ends.add(max(item.time + item.duration for item in bars[-1]))
    assert len(ends) == 1


@pytest.mark.parametrize(
    ("name", "reason"), [(PERCUSSION, "only unpitched percussion"), (ILL_FORMED, "well-formed")]
)
def test_refusals_give_their_reason(name, reason):
    with pytest.raises(InputError, match=reason):
        complete_musicxml(load(name), name)
